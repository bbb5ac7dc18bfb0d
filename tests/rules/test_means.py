"""Mean widths and their ranges, against signals whose true widths are known."""

from array import array

import numpy as np
import pytest
from clocks import RATES_MHZ, any_clock, any_legal, holds_the_truth, looks, ranges_ns, station_verdict, steady

import fw_decoder
import waves
from front_ends import both, codes, engine, read_sampled
from fw_decoder.engine import mean_counts as on_arrays
from fw_decoder.engine import spool
from fw_decoder.engine.framer import Framer
from fw_led.chips.limits import Limits
from fw_led.chips.table import find_chip
from fw_led.rules.frames import DIN, Wire
from fw_led.rules.means import counts as pulse_by_pulse
from fw_led.rules.means.widths import MeanWidths
from support import SEEDS, shared


def final(signal, chip="FW1935"):
    *_, (means, _) = looks(signal, chip)
    return means


def reach_ns(signal, t0h=360, t1h=720):
    """How far the last ranges reach from the true widths, which they must hold."""
    ranges = ranges_ns(final(signal), signal.rate)
    sides = [
        side
        for name, ns in (("t0h", t0h), ("t1h", t1h))
        for side in (ns - ranges[name][0], ranges[name][1] - ns)
    ]
    assert min(sides) >= 0
    return max(sides)


def measured(sampled, chip, counting=pulse_by_pulse.count):
    """The means of a capture's first channel."""
    wire = Wire(DIN, Limits(find_chip(chip), sampled.rate))
    level, edges = next(channel for channel in sampled.channels.values() if len(channel[1]))
    framer, means = Framer(wire, level), MeanWidths(wire)
    wire.count = counting
    for block in np.array_split(edges, 7):
        framer.feed(block, int(block[-1]) + 1)
    framer.finish(sampled.length)
    for frame in wire.frames:
        means.add(frame)
    means.finish()
    return means


@pytest.mark.parametrize("make", [any_legal, any_clock])
def test_the_range_holds_the_true_mean_at_every_look(make):
    missed = [signal.story for signal in map(make, range(2 * SEEDS)) if not holds_the_truth(signal)]
    assert len(missed) <= 2 + 2 * SEEDS // 100, missed  # docs/timing.md has the rates


def test_units_with_real_crystals_pass_strictly_unless_a_width_is_8_ns_outside(tmp_path):
    assert {station_verdict(seed, tmp_path) for seed in range(4)} == {"pass"}
    assert "pass" not in {station_verdict(seed, tmp_path, outside=True) for seed in range(2)}


@pytest.mark.parametrize("jitter", [0, 1.5])
@pytest.mark.parametrize("t0h, t1h", [(326, 666), (1000 / 3, 2000 / 3), (375, 750), (392, 984)])
def test_many_short_frames_at_10_ppm_give_15_ns(t0h, t1h, jitter):
    signal = steady(np.random.default_rng(1), 24, 10, t0h, t1h, chips=48, frames=55, jitter=jitter)
    assert reach_ns(signal, t0h, t1h) < 15


def test_both_front_ends_prove_a_fault_that_only_many_frames_show():
    signal = steady(np.random.default_rng(1), 24, 40, t0h=296, chips=16, frames=40)
    assert codes(both(waves.sample(signal.rate, DIN=signal.pulses()))) == {"t0h-short"}


def test_two_counts_on_either_side_of_a_slip_hold_the_width_between_them():
    t0h = final(steady(np.random.default_rng(3), 24, 15, chips=48, frames=4)).ranges["t0h"]
    assert 7.8 < t0h.low < 8.64 < t0h.high < 9.2


@pytest.mark.parametrize("phase", range(0, 42, 6))
def test_ones_that_always_meet_the_same_phase_of_a_sweep_are_not_measured_by_it(phase):
    signal = steady(
        np.random.default_rng(1), 24, 1e6 / 7200, frames=30, same_phase=True
    )  # a slip in 10 chips
    for bits, rises, highs in signal.frames:
        bits[:] = np.arange(len(bits)) % 240 < 24
        highs[:] = np.where(bits, 730, 360)
        rises += phase
    assert holds_the_truth(signal)


@pytest.mark.parametrize(
    "habit, advice",
    [
        ({"ppm": 0, "frames": 40, "same_phase": True}, "throughout. Another sample rate may decide it"),
        ({"ppm": 10, "frames": 2}, "A longer capture may decide it"),
        ({"ppm": 300, "frames": 12, "t0h": 409.8}, "Only a higher one can decide it"),
    ],
)
def test_a_longer_capture_is_advised_only_where_it_can_help(habit, advice):
    signal = steady(np.random.default_rng(4), 24, **{"t0h": 392, "chips": 48} | habit)
    result = engine(waves.sample(signal.rate, DIN=signal.pulses()), strict=True)
    assert result.verdict == "inconclusive" and all(advice in reason for reason in result.reasons)


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_a_legal_signal_never_fails_in_either_front_end(seed):
    signal = any_legal(10**6 + seed)
    signal.frames = signal.frames[: 1 + 10_000 // len(signal.frames[-1][0])]
    result = both(waves.sample(signal.rate, DIN=signal.pulses()))
    assert not {code for code in codes(result) if code.startswith(("t0h", "t1h", "period"))}, signal.story


@pytest.mark.parametrize("rate", RATES_MHZ)
@pytest.mark.parametrize(
    "habit, most_ns",
    [
        ({}, 6),
        ({"pattern": "halves"}, 6),
        ({"pattern": "halves", "same_phase": True}, 9),
        ({"pattern": "dim"}, 9),
        ({"jitter": 3}, 9),
        ({"period": 1300}, 9),
    ],
    ids=str,
)
def test_a_dozen_frames_at_100_ppm_give_a_few_ns(rate, habit, most_ns):
    dice = np.random.default_rng(int(rate * 10))
    widths = {"t0h": dice.uniform(300, 420), "t1h": dice.uniform(640, 1010)}
    assert reach_ns(steady(dice, rate, dice.choice((-100, 100)), **widths, **habit), **widths) < most_ns


@pytest.mark.parametrize("rate", RATES_MHZ)
@pytest.mark.parametrize(
    "width, code",
    [
        ({"t0h": 300}, "t0h-short"),
        ({"t0h": 420}, "t0h-long"),
        ({"t1h": 640}, "t1h-short"),
        ({"t1h": 1010}, "t1h-long"),
    ],
)
def test_a_width_10_ns_outside_a_limit_fails(rate, width, code):
    signal = steady(np.random.default_rng(1), rate, 100, **width)
    result = (both if rate == 12 else engine)(waves.sample(signal.rate, DIN=signal.pulses()))
    assert result.verdict == "fail"
    assert codes(result) == {code, "bit-ambiguous" if (rate, code) == (12, "t0h-long") else code}


@pytest.mark.parametrize("rate", RATES_MHZ)
@pytest.mark.parametrize(
    "habit",
    [{}, {"jitter": 3}, {"ppm": 10, "chips": 25, "frames": 40}],
    ids=str,
)
def test_without_a_sweep_the_range_reaches_to_the_next_phase_either_way(rate, habit):
    signal = steady(np.random.default_rng(2), rate, **{"ppm": 0, "frames": 4, "same_phase": True} | habit)
    t0h, phases = final(signal).ranges["t0h"], {10: 2, 12.5: 4, 25: 4}.get(rate, 1)
    assert t0h.high - t0h.low >= 2 / phases - 1e-9 and holds_the_truth(signal)


@pytest.mark.parametrize("rate", RATES_MHZ)
@pytest.mark.parametrize("samples", [1, 1 / 2, 1 / 3, 1 / 8])
def test_a_wait_after_each_packet_is_not_taken_for_a_sweep(rate, samples):
    signal = steady(np.random.default_rng(2), rate, 0, t0h=310, t1h=650, frames=4, same_phase=True)
    for _, rises, _ in signal.frames:
        rises += np.arange(len(rises)) // 24 * samples * 1e9 / signal.rate
    assert holds_the_truth(signal)


def test_a_wait_after_each_byte_does_not_hide_the_sweep():
    assert reach_ns(steady(np.random.default_rng(3), 16, 100, wait=187.5)) < 5


def test_an_interrupt_in_each_frame_does_not_hide_the_sweep():
    dice = np.random.default_rng(4)
    signal = steady(dice, 24, 100)
    for _, rises, _ in signal.frames:
        rises[24 * dice.integers(1, 100) :] += dice.uniform(1000, 4000)
    assert reach_ns(signal) < 5


def test_an_oscillator_that_wanders_still_gives_less_than_half_a_sample():
    dice = np.random.default_rng(5)
    signal = steady(dice, 24, 9300)
    for _, rises, _ in signal.frames:
        rises += 100 * np.sin(np.arange(len(rises)) / 700 + dice.uniform(0, 7))
    assert reach_ns(signal) < 20


def test_a_width_that_changes_late_in_a_long_capture_moves_the_range():
    signal = steady(np.random.default_rng(6), 24, 300, chips=24, frames=400)
    for bits, _, highs in signal.frames[370:]:
        highs[~bits] = 405
    assert holds_the_truth(signal)
    assert ranges_ns(final(signal), signal.rate)["t0h"][1] < 375


def test_a_frame_on_disk_that_began_before_the_capture_is_measured(monkeypatch):
    monkeypatch.setattr(spool, "MEMORY_BYTES", 1000)
    signal = steady(np.random.default_rng(7), 24, 100, chips=4000, frames=1)
    pulses = signal.pulses()
    means = measured(waves.sample(signal.rate, pulses[0][0] + 100, DIN=pulses), "FW1935")
    assert means.ranges["t0h"].count + means.ranges["t1h"].count == len(pulses) - 1
    assert means.ranges["period"].count == len(pulses) - 2
    low, high = ranges_ns(means, signal.rate)["t0h"]
    assert 357 < low < 360 < high < 363


@pytest.mark.parametrize("ns, is_width", [(2400, True), (9000, False)])
def test_one_long_high_counts_towards_t1h_unless_it_is_stuck(ns, is_width):
    signal = steady(np.random.default_rng(8), 24, 100, frames=2)
    bits, _, highs = signal.frames[0]
    bits[-1], highs[-1] = True, ns
    means, ones = final(signal), sum(frame[0].sum() for frame in signal.frames)
    low, high = ranges_ns(means, signal.rate)["t1h"]
    assert means.ranges["t1h"].count == ones - 1 + is_width
    assert low < 720 + is_width * (ns - 720) / ones < high < 750


def test_exact_times_give_a_tiny_range():
    assert reach_ns(steady(np.random.default_rng(8), 10**3, 0, chips=2, frames=2)) <= 1


@pytest.mark.parametrize("seed", range(SEEDS))
def test_both_ways_of_counting_agree(seed):
    dice, stretches, now = np.random.default_rng(seed), [], 1
    for size in dice.choice((1, 2, 50), dice.integers(1, 6)):
        rises = now + np.cumsum(dice.choice((1, 30, 61, 62, 900), size))
        now = rises[-1]
        stretches.append(
            (bytes(size), rises.data, array("q", dice.integers(1, dice.choice((9, 62, 900)), size).tobytes()))
        )
    assert on_arrays.count(stretches, 62) == pulse_by_pulse.count(stretches, 62)


def test_two_real_captures_of_one_controller_agree_and_fail_as_fw1906():
    found = []
    for rate in (24, 6):
        path = shared(f"captures/ws2812b_neopixel24_{rate}mhz.sr")
        means = measured(read_sampled(path), "WS2812B", on_arrays.count)
        ranges = ranges_ns(means, rate * 1e6)
        assert 305 < ranges["t0h"][0] < 315 < ranges["t0h"][1] < 320
        assert 800 < ranges["t1h"][0] < 815 < ranges["t1h"][1] < 830
        assert not means.values_in_doubt
        found.append(ranges["period"])
        (result,) = fw_decoder.decode(path, fw_decoder.Options(chip="FW1906", din="DATA_IN"))
        assert {"t0h-short", "t1h-long"} <= codes(result)
    assert max(low for low, _ in found) < min(high for _, high in found)


@pytest.mark.parametrize("chip", ["FW1935", "FW1834", "FW3124", "WS2812B"])
def test_values_that_are_not_in_doubt_are_those_that_a_chip_reads(chip):
    trusted = 0
    for seed in range(3 * SEEDS):
        dice = np.random.default_rng(seed)
        t0h = dice.uniform(250, 600)
        signal = steady(
            dice, dice.choice(RATES_MHZ[:5]), dice.uniform(30, 300), t0h, dice.uniform(max(t0h + 50, 480), 850),
            chips=dice.choice((8, 25, 100)), frames=25, jitter=dice.choice((0, 2)),
        )  # fmt: skip
        signal.frames = signal.frames[: 20_000 // len(signal.frames[0][0])]
        limits = Limits(find_chip(chip), signal.rate)
        frames = list(signal.sampled(limits))
        if any(limits.read(high)[1] for frame in frames for high in set(frame.highs)):
            continue  # a single pulse has a finding
        read = [(highs >= limits.chip.limits_ns["threshold"]).tobytes() for _, _, highs in signal.frames]
        means = final(signal, chip)
        too_short = "t1h" in means.ranges and ranges_ns(means, signal.rate)["t1h"][1] < limits.high_ns[2]
        assert means.values_in_doubt or too_short or read == [frame.values for frame in frames], seed
        trusted += not means.values_in_doubt
    assert trusted > SEEDS / 4


@pytest.mark.parametrize(
    "rate, ppm", [(8, 100), *((rate, ppm) for rate in RATES_MHZ[1:] for ppm in (0, 100))]
)
def test_widths_on_the_limits_leave_no_doubt_of_the_values(rate, ppm):
    for seed in range(4):
        signal = steady(np.random.default_rng(seed), rate, ppm, t0h=410, t1h=650, frames=3)
        assert not any(means.values_in_doubt for means, _ in looks(signal))


def test_zeros_that_are_read_as_ones_put_the_values_in_doubt():
    assert final(steady(np.random.default_rng(9), 8, 100, t0h=520, chips=30, frames=5)).values_in_doubt


def test_a_doubt_does_not_wait_for_the_end_once_the_phases_are_covered():
    signal = steady(np.random.default_rng(9), 8, 100, t0h=520)
    assert [means.values_in_doubt for means, _ in looks(signal)][1]


def test_two_widths_that_may_share_their_counts_put_the_values_in_doubt():
    signal = steady(np.random.default_rng(0), 8, 30, t0h=440, t1h=535, chips=8, frames=2, same_phase=True)
    for _, rises, _ in signal.frames:
        rises -= rises[0] % 125 - 20
    means = final(signal)
    assert "t1h" not in means.ranges and means.values_in_doubt


@pytest.mark.parametrize("rate", [12, 16, 24])
@pytest.mark.parametrize("chip", ["FW1935", "WS2812B"])
def test_widths_all_over_the_legal_range_leave_no_doubt_of_the_values(chip, rate):
    dice, sheet = np.random.default_rng(10), waves.SHEETS[chip]
    signal = steady(dice, rate, 100, chips=8, frames=4)
    for bits, _, highs in signal.frames:
        highs[:] = np.where(bits, dice.uniform(*sheet.t1h, len(bits)), dice.uniform(*sheet.t0h, len(bits)))
    assert not final(signal, chip).values_in_doubt


def test_a_count_that_never_varies_is_in_doubt_next_to_the_threshold():
    signal = steady(np.random.default_rng(0), 8, 0, t0h=546, t1h=835, chips=8, frames=2, same_phase=True)
    for _, rises, _ in signal.frames:
        rises -= rises[0] % 125 - 20
    means = final(signal)
    assert means.ranges["t0h"].mean == 4 and means.values_in_doubt
