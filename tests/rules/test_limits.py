"""Each limit of each chip, just inside and just outside, in both front ends. The figures are the datasheets'."""

import pytest

import fw_decoder
import waves
from front_ends import both, codes, engine, finding
from waves import SHEETS, US

RATE = 500_000_000
#: The least by which a limit can be proved broken at this rate, whatever the phase.
STEP = 4
CHIPS = list(SHEETS)
THRESHOLDS = {"FW1935": 530, "FW1935B": 530, "FW1834": 510, "FW1906": 520}


def packet(chip):
    return b"\x55" * SHEETS[chip].size


def judged(pulses, chip, rate=RATE, **options):
    return both(waves.sample(rate, DIN=pulses), chip=chip, **options)


def high(chip, name, ns, **options):
    return judged(waves.frame(packet(chip), chip=chip, period=2000, **{name: ns}), chip, **options)


@pytest.mark.parametrize("side", ["short", "long"])
@pytest.mark.parametrize("name", ["t0h", "t1h"])
@pytest.mark.parametrize("chip", CHIPS)
def test_high_times(chip, name, side):
    limit = getattr(SHEETS[chip], name)[side == "long"]
    inside = high(chip, name, limit)
    assert (inside.verdict, inside.findings) == ("pass", [])
    assert inside.frames[0].data == packet(chip)
    assert inside.margins_ns[f"{name}_{'max' if side == 'long' else 'min'}"] == 0

    broken = limit + (STEP if side == "long" else -STEP)
    outside = high(chip, name, broken)
    found = outside.findings[0]
    assert outside.findings[-1].code == f"{name}-{side}"
    # The WS chips' least T1H lies within a quarter of the gap, 50 ns, of their threshold.
    near = chip.startswith("WS") and (name, side) == ("t1h", "short")
    assert (found.code, found.severity) == (
        ("bit-ambiguous", "error") if near else (f"{name}-{side}", "violation")
    )
    assert (outside.verdict, found.count) == ("fail", 4 * SHEETS[chip].size)
    assert f"{broken} ns" in found.message and str(limit) in found.message
    assert "frame 1, chip 1" in found.message
    assert outside.frames[0].data == packet(chip)


@pytest.mark.parametrize("chip", CHIPS)
def test_the_threshold_and_the_band_around_it(chip):
    sheet, threshold = SHEETS[chip], THRESHOLDS.get(chip, 550)
    quarter = (sheet.t1h[0] - sheet.t0h[1]) // 4
    below, at = high(chip, "t0h", threshold - 2), high(chip, "t0h", threshold + 2)
    assert (codes(below), codes(at) - {"bit-misread"}) == (
        {"bit-ambiguous", "t0h-long"},
        {"bit-ambiguous", "t1h-short"},
    )
    assert (below.frames[0].data, at.frames[0].data) == (packet(chip), b"\xff" * sheet.size)
    assert codes(high(chip, "t0h", threshold - quarter + 2)) == {"bit-ambiguous", "t0h-long"}
    assert codes(high(chip, "t0h", threshold - quarter - STEP)) == {"t0h-long"}
    if not chip.startswith("WS"):
        assert codes(high(chip, "t1h", threshold + quarter - 2)) == {"bit-ambiguous", "t1h-short"}
        assert codes(high(chip, "t1h", threshold + quarter + STEP)) == {"t1h-short"}


@pytest.mark.parametrize("chip", CHIPS)
def test_periods_get_one_percent(chip):
    least, most = SHEETS[chip].period

    def period(ns):
        return judged(waves.frame(packet(chip), chip=chip, period=ns, t1h=SHEETS[chip].t1h[0]), chip)

    assert period(least * 0.99).findings == period(most * 1.01).findings == []
    assert codes(period(least * 0.99 - STEP)) == {"period-short"}
    assert finding(period(most * 1.01 + STEP), "period-long").count == 7 * SHEETS[chip].size


@pytest.mark.parametrize("chip", CHIPS)
def test_the_longest_low_in_a_frame_and_the_shortest_reset(chip):
    sheet = SHEETS[chip]

    def parted_by(low):
        return judged(waves.joined(waves.frames([packet(chip)] * 2, chip, reset=low)), chip)

    for low, frames, found in [
        (sheet.low_max, 1, {"pause"}),
        (sheet.low_max + STEP, 2, {"reset-short"}),
        (sheet.reset * 0.99 - STEP, 2, {"reset-short"}),
        (sheet.reset * 0.99, 2, set()),
    ]:
        result = parted_by(low)
        assert (result.frame_count, result.packet_count, codes(result)) == (frames, 2, found), low


@pytest.mark.parametrize("chip", CHIPS)
def test_glitches_and_stuck_highs(chip):
    pulses = waves.frame(packet(chip), chip=chip, period=2000)

    def with_high(start, ns):
        return judged([*pulses, [start, start + ns]], chip)

    for start in (pulses[3][0] + 1200, pulses[3][0] + 300):  # in a low, and splitting a high
        spike = with_high(start, 98)
        assert (codes(spike), spike.frames[0].data) == ({"glitch"}, packet(chip))
        assert "glitch" not in codes(with_high(start, 100))
    assert codes(with_high(800 * US, 2500)) == {"t1h-long", "partial-packet"}
    assert codes(with_high(800 * US, 2525 + STEP)) == {"stuck-high"}


@pytest.mark.parametrize(
    ("name", "ns", "code"),
    [("t0h", 410, None), ("t0h", 414, "t0h-long"), ("t1h", 900, None), ("t1h", 904, "t1h-long"),
     ("t0h", 260, None), ("t0h", 256, "t0h-short"), ("t1h", 620, None), ("t1h", 616, "t1h-short")],
)  # fmt: skip
def test_fw1834_lines_that_a_chip_drives_have_its_output_limits(name, ns, code):
    def lines(at):
        odd = waves.frames([b"\x55" * 12], "FW1834", **{name: ns})
        din = waves.forwarded(odd, 1, "FW1834")
        sampled = waves.sample(RATE, DIN=din[0], FDIN=odd[0], DO=waves.forwarded(din, 1, "FW1834")[0])
        return {(found.line, found.code) for found in both(sampled, chip="FW1834", at=at).findings}

    if code:
        assert lines(3) == {("DIN", code), ("FDIN", code), ("DO", code)}
    else:
        over_input = [f"{name}-long"] if ns in (410, 900) else []
        assert lines(3) == set()
        assert lines(2) == {("FDIN", code) for code in over_input}
        assert lines(1) == lines(None) == {(line, code) for code in over_input for line in ("DIN", "FDIN")}


@pytest.mark.parametrize("span", [1, 3])
def test_fw3124_delay(span):
    def delayed(chip, ns):
        din = waves.frames([bytes(range(24))], chip)
        return both(waves.sample(RATE, DIN=din[0], DO=waves.forwarded(din, span, chip, ns)[0]), chip=chip)

    assert delayed("FW3124", 300).findings == []
    assert codes(delayed("FW3124", 300 + STEP)) == {"do-delay"}
    assert delayed("FW1935", 900).findings == []  # its datasheet gives no maximum


@pytest.mark.parametrize(
    ("low", "found"),
    [(20_200 * US, set()), (20_201 * US, {"reset-long"}),
     (1_000_000 * US, {"reset-long"}), (1_000_001 * US, {"reset-long", "standby"})],
)  # fmt: skip
def test_fw1935b_long_lows_are_notes(low, found):
    pulses = waves.joined(waves.frames([b"\1\2\3"] * 2, reset=low))
    result = judged(pulses, "FW1935B", 24_000_000)
    assert (result.verdict, codes(result)) == ("pass", found)
    assert judged(pulses, "FW1935", 24_000_000).findings == []


def test_fw1935b_goes_into_standby_on_an_all_zero_packet():
    pulses = waves.frame(bytes.fromhex("000001 000000 010000 000000"))
    found = finding(judged(pulses, "FW1935B"), "standby")
    assert (found.fails, [example.chip for example in found.examples]) == (False, [2, 4])
    assert judged(pulses, "FW1935").findings == []


def test_a_slow_bit_is_read_by_its_high_time_and_not_by_its_duty_cycle():
    result = judged(waves.frame(b"\xff\x80\x00", period=2500), "FW1935", 24_000_000)
    assert (result.verdict, result.frames[0].pixels.tolist()) == ("pass", [[255, 128, 0]])


@pytest.mark.parametrize(("chips", "ms"), [(400, 12), (800, 24), (1000, 30)])
def test_the_datasheets_refresh_table(chips, ms):
    (frame,) = judged(waves.frame(b"\x12\x34\x56" * chips), "FW1935", 24_000_000).frames
    assert (len(frame.pixels), round((frame.end_s - frame.start_s) * 1000, 2)) == (chips, ms)


def test_a_violation_that_the_samples_do_not_prove_is_none():
    pulses = waves.frame(b"\0\0\0", t0h=440)
    assert judged(pulses, "FW1935", 10_000_000).verdict == "pass"
    assert judged(pulses, "FW1935", 100_000_000).verdict == "fail"


@pytest.mark.parametrize(("chip", "enough"), [("FW1935", "10 MHz"), ("FW3124", "20 MHz")])
def test_too_coarse_is_inconclusive_whatever_else_and_whatever_the_policy(chip, enough):
    sampled = waves.sample(3_000_000, DIN=waves.frame(packet(chip) + b"\1", chip=chip))
    result = both(sampled, chip=chip)
    assert result.verdict == "inconclusive" and enough in result.reasons[0]
    assert engine(sampled, chip=chip, ignore="low-sample-rate", fail_on="error").verdict == "inconclusive"


def test_limits_can_be_overridden_for_a_chip_that_is_not_listed():
    pulses = waves.joined(waves.frames([b"\x0f\xf0\x55"] * 2, t0h=500, t1h=1200, period=2000, reset=60 * US))
    limits = {"t0h_max": 650, "t1h_min": 1050, "t1h_max": 1350, "reset_min": 50 * US, "low_max": 20 * US}
    assert judged(pulses, "FW1935").verdict == "fail"
    result = judged(pulses, "FW1935", limits=limits)
    assert (result.verdict, [frame.data.hex() for frame in result.frames]) == ("pass", ["0ff055"] * 2)


@pytest.mark.parametrize(
    ("limits", "words"),
    [({"t0h": 1}, "t0h_min, t0h_max"), ({"t0h_max": 700}, "must be below"), ({"reset_min": 0}, "above 0")],
)
def test_limits_that_make_no_sense_are_refused(limits, words):
    with pytest.raises(fw_decoder.UsageError, match=words):
        fw_decoder.Options(limits=limits)
