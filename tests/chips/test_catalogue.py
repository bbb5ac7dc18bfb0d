"""The limits of the chips beyond the first seven, just inside and just outside, in both front ends."""

import pytest

import waves
from front_ends import both, codes, engine, told
from waves import ALL_SHEETS, SHEETS, US

RATE = 500_000_000
#: The least by which a limit can be proved broken at this rate, whatever the phase.
STEP = 4
CHIPS = [chip for chip in ALL_SHEETS if chip not in SHEETS]
#: Their high times are not from a datasheet's table.
MARKED = {"WS2816", "APA106", "GS8208", "UCS1903", "UCS8903", "UCS8904", "FW1903"}


def packet(chip):
    return b"\x55" * ALL_SHEETS[chip].size


def judged(chip, pulses, **options):
    return both(waves.probed(chip, RATE, DIN=pulses), chip=chip, **options)


@pytest.mark.parametrize("chip", CHIPS)
def test_high_times(chip):
    sheet = ALL_SHEETS[chip]

    def with_high(name, ns):
        pulses = waves.frame(packet(chip), chip=chip, period=min(2500, sheet.period[1]), **{name: ns})
        return judged(chip, pulses)

    for name, side, limit, step in [
        ("t0h", "short", sheet.t0h[0], -STEP),
        ("t0h", "long", sheet.t0h[1], STEP),
        ("t1h", "short", sheet.t1h[0], -STEP),
        ("t1h", "long", sheet.t1h[1], STEP),
    ]:
        if limit == sheet.t0h[1] == sheet.t1h[0]:
            continue  # past one window lies the other
        inside, outside = with_high(name, limit), with_high(name, limit + step)
        assert (inside.verdict, inside.findings, inside.frames[0].data) == ("pass", [], packet(chip))
        found = outside.findings[0]
        assert outside.findings[-1].code == f"{name}-{side}"
        # Worldsemi's least T1H of 580 ns lies near the threshold of 550 ns, and PL9823's T0H near its 610 ns.
        near = (
            (name, limit) == ("t1h", 580)
            and chip.startswith("WS")
            or (side, limit, sheet.t1h[0]) == ("long", 500, 1210)
        )
        assert (outside.verdict, found.code) == ("fail", "bit-ambiguous" if near else f"{name}-{side}")
        assert str(limit) in found.message and outside.frames[0].data == packet(chip)
        assert near or ("ns*" in found.message) == (chip in MARKED)


@pytest.mark.parametrize(("t0h", "t1h", "verdict"), [(446, 454, "pass"), (450, 600, "inconclusive")])
def test_where_the_windows_touch_only_the_border_is_in_doubt(t0h, t1h, verdict):
    result = judged("SK6812-RGBW", waves.frame(b"\x55" * 4, chip="SK6812-RGBW", t0h=t0h, t1h=t1h))
    assert result.verdict == verdict
    assert verdict != "pass" or result.frames[0].data == b"\x55" * 4


@pytest.mark.parametrize("chip", CHIPS)
def test_periods(chip):
    sheet = ALL_SHEETS[chip]
    least, most = sheet.period

    def found(ns):
        return codes(judged(chip, waves.frame(bytes(sheet.size), chip=chip, period=ns, t1h=sheet.t1h[0]))) - {
            "pause"
        }

    assert found(least * 0.99 + 0.01) == found(most * 1.01) == set()
    assert found(least * 0.99 - STEP) == {"period-short"}
    assert found(most * 1.01 + STEP) == {"period-long"}


@pytest.mark.parametrize("chip", CHIPS)
def test_the_longest_low_in_a_frame_and_the_shortest_reset(chip):
    sheet = ALL_SHEETS[chip]
    first = waves.frame(packet(chip), chip=chip)
    for low, frames, found in [
        (sheet.low_max, 1, {"pause"}),
        (sheet.low_max + STEP, 2, {"reset-short"}),
        (sheet.reset * 0.99 - STEP, 2, {"reset-short"}),
        (sheet.reset * 0.99, 2, set()),
    ]:
        second = waves.frame(packet(chip), first[-1][1] + low, chip, header=b"" if frames == 1 else None)
        result = judged(chip, first + second)
        assert (result.frame_count, result.packet_count, codes(result)) == (frames, 2, found), low


@pytest.mark.parametrize(
    ("chips", "most"),
    [
        (
            "WS2811 WS2811-400K WS2812 WS2812B-OLD WS2813 WS2814 WS2814A WS2805 WS2818 UCS1903 UCS8903 UCS8904",
            300,
        ),
        ("SK6812-RGBW SK6813", 500),
        ("GS8208", 700),
    ],
)
def test_the_longest_delay(chips, most):
    for chip in chips.split():
        din = waves.frames([packet(chip) * 2], chip)
        for delay, found in ((most, set()), (most + STEP, {"do-delay"})):
            sampled = waves.probed(chip, RATE, DIN=din[0], DO=waves.forwarded(din, 1, chip, delay)[0])
            assert codes(both(sampled, chip=chip)) == found, chip


@pytest.mark.parametrize(
    ("chip", "t0h", "t1h"),
    [("TM1804", 320, 700), ("TM1812", 320, 700), ("PL9823", 380, 760), ("SK6812", 290, 580), ("WS2812", 333, 666),
     ("WS2812B-OLD", 416, 832), ("TM1814", 350, 700)],
)  # fmt: skip
def test_what_a_chip_is_known_to_put_out_passes_on_do(chip, t0h, t1h):
    data = [packet(chip) * 3]
    do = waves.forwarded(waves.frames(data, chip, t0h=t0h, t1h=t1h), 1, chip)
    result = both(waves.probed(chip, RATE, DIN=waves.frames(data, chip)[0], DO=do[0]), chip=chip)
    assert (result.verdict, result.findings) == ("pass", [])


@pytest.mark.parametrize("chip", ["WS2818", "UCS1903", "UCS8903", "UCS8904", "GS8208"])
@pytest.mark.parametrize(
    ("t0h", "t1h", "period"),
    [(250, 875, 1250), (417, 833, 1250), (400, 800, 1200), (400, 1000, 1400), (250, 750, 2000), (320, 750, 1120),
     (250, 850, 4000)],
)  # fmt: skip
def test_popular_drivers_do_not_fail_on_assumed_limits(chip, t0h, t1h, period):
    pulses = waves.frames([packet(chip)] * 2, chip, reset=300 * US, t0h=t0h, t1h=t1h, period=period)
    assert engine(waves.sample(100_000_000, DIN=waves.joined(pulses)), chip=chip).verdict == "pass"


def test_a_reset_of_50_us_ends_a_frame_even_where_it_is_too_short():
    pulses = waves.joined(waves.frames([b"\1\2\3"] * 2, "WS2811", reset=50 * US))
    assert [frame.data for frame in judged("WS2811", pulses).frames] == [b"\1\2\3"] * 2


@pytest.mark.parametrize("span", [1, 40, 90])
def test_do_is_paired_with_its_source_though_it_is_later_than_a_reset_lasts(span):
    din = waves.frames(
        [bytes((7 * k + at) % 256 for at in range(300)) for k in range(3)], "TM1804", reset=10 * US
    )
    do = waves.forwarded(din, span, "TM1804")
    result = both(waves.sample(DIN=waves.joined(din), DO=waves.joined(do)), chip="TM1804")
    assert (result.findings, result.cascade[0].span, result.cascade[0].intact_frames) == ([], span, 3)


def test_a_fault_on_a_chip_that_idles_high_speaks_of_lows():
    result = judged("TM1814", waves.frame(b"\x55" * 4, chip="TM1814", t0h=430))
    assert "low for" in told(result, "t0h-long")
