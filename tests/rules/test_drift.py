"""A controller that is set to a limit, seen by an analyzer whose crystal differs a little."""

import numpy as np
import pytest

import waves
from front_ends import both, codes, engine, finding
from support import SEEDS


def drifted(datas, ppm, rate_mhz, chip="FW1935", phase=0.0, **timing):
    pulses = np.array(waves.joined(waves.frames(datas, chip, 400 * waves.US + phase, **timing)), float)
    return waves.probed(chip, rate_mhz * 10**6, DIN=(pulses * (1 + ppm * 1e-6)).tolist())


def random_frames(seed, size, count=4):
    dice = np.random.default_rng(seed)
    return [dice.bytes(size) for _ in range(count)]


@pytest.mark.parametrize(
    "chip, t0h, t1h, rate, ppm",
    [
        ("FW1935", 360, 1000, 24, 100),
        ("FW1935", 360, 650, 20, -100),
        ("FW1906", 400, 800, 100, 100),
        ("FW1906", 320, 640, 25, -100),
        ("FW3124", 500, 600, 50, 150),
        ("FW3124", 500, 800, 24, 150),
        ("TM1814", 360, 1000, 24, 100),
    ],
)
def test_a_width_on_a_limit_of_whole_samples_passes_in_both_front_ends(chip, t0h, t1h, rate, ppm):
    datas = random_frames(1, 300)
    result = both(drifted(datas, ppm, rate, chip, t0h=t0h, t1h=t1h), chip=chip)
    assert (result.verdict, codes(result)) == ("pass", set())
    assert [frame.data for frame in result.frames] == datas


@pytest.mark.parametrize("seed", range(5 * SEEDS))
def test_no_chip_fails_with_its_widths_on_the_limits(seed):
    dice = np.random.default_rng(seed)
    chip = str(dice.choice(list(waves.ALL_SHEETS)))
    sheet = waves.ALL_SHEETS[chip]
    t0h, t1h = int(dice.choice(sheet.t0h)), int(dice.choice(sheet.t1h))
    if t1h == t0h:  # the windows touch
        t1h = sheet.t1h[1]
    datas = random_frames(seed, sheet.size * int(dice.choice((2, 8, 60))), 6)
    period = max(sheet.usual_period, t1h + 250)
    rate, ppm = int(dice.choice((20, 24, 25, 50, 100))), dice.uniform(-200, 200)
    result = engine(
        drifted(datas, ppm, rate, chip, dice.uniform(0, 50), t0h=t0h, t1h=t1h, period=period), chip=chip
    )
    story = chip, t0h, t1h, rate, ppm, codes(result)
    assert result.verdict != "fail", story
    assert result.verdict != "pass" or [frame.data for frame in result.frames] == datas, story


def test_drift_across_the_threshold_changes_no_value():
    datas = random_frames(1, 300)
    result = both(drifted(datas, 111, 20, "FW3124", t0h=500), chip="FW3124")
    assert (result.verdict, [frame.data for frame in result.frames]) == ("pass", datas)


def test_a_picture_with_a_single_one_is_judged_by_the_frames_before():
    datas = [bytes(20) + b"\1"] * 1500
    sampled = drifted(datas, 190, 24, t1h=1000)
    assert (np.diff(sampled.channels["DIN"][1])[::2] == 25).any()
    assert engine(sampled).verdict == "pass"


@pytest.mark.parametrize("t1h, ppm", [(1003, 100), (1010, 100), (1042, 0)])
def test_a_width_just_past_that_limit_fails(t1h, ppm):
    assert codes(both(drifted(random_frames(2, 300), ppm, 24, t1h=t1h))) == {"t1h-long"}


@pytest.mark.parametrize("usual, stretched", [(720, 25), (960, 25), (1000, 26)])
def test_one_stretched_pulse_is_no_drift(usual, stretched):
    pulses = waves.joined(waves.frames([b"\xff" * 30] * 2, t1h=usual))
    pulses[300][1] = pulses[300][0] + stretched * 1000 / 24
    assert finding(both(waves.sample(DIN=pulses)), "t1h-long").count == 1
