"""Channels, polarity and chips are shuffled, and the truth is found again."""

import random

import pytest
import signals

import waves
from front_ends import engine, engine_all
from support import SEEDS
from waves import ALL_SHEETS, US

CHIPS = sorted(ALL_SHEETS)


@pytest.mark.parametrize("seed", range(max(len(CHIPS), 2 * SEEDS)))
def test_the_true_wiring_is_found_and_the_true_chip_is_offered(seed):
    rng, chip = random.Random(seed), CHIPS[seed % len(CHIPS)]
    sheet, span = ALL_SHEETS[chip], rng.choice([1, 1, 3, 5])
    roles = rng.choice([["din"], ["din", "do"], ["fdin", "din", "do"] if sheet.backup else ["din", "do"]])
    datas = signals.colours(rng, chip, rng.randint(8, 14))
    places = {"fdin": 0, "din": 1, "do": 1 + span}
    period = sheet.usual_period * (1 + rng.uniform(0.001, 0.01))
    pulses = signals.along(
        datas, chip, [places[role] for role in roles], rng.uniform(400, 900) * US, period=period
    )
    end = signals.end_of(pulses[0])
    lines = dict(zip(roles, pulses, strict=True))
    if rng.random() < 0.3:
        lines["copy"] = waves.later(lines["din"], 20)
    lines |= dict(enumerate(signals.decoys(rng, end) + signals.decoys(rng, end)))
    names = {key: f"D{at}" for at, key in enumerate(rng.sample(list(lines), len(lines)))}
    ordered = dict(sorted((names[key], line) for key, line in lines.items()))
    sampled = waves.probed(chip, rng.choice([20, 24, 25, 50, 100]) * 10**6, end=end, **ordered)
    inverted = rng.random() < 0.4
    sampled = sampled.inverted() if inverted else sampled

    result = engine(sampled, rng.sample(range(sampled.length), 5), auto=True)
    found = result.recognised
    assert chip in found.chips
    twin = {"TM1914": "FW1935-CMD", "FW1935-CMD": "TM1914"}.get(chip)  # the same signal, the other way up
    assert found.inverted == (inverted and not twin)
    assert not twin or found.chips[0] == (twin if inverted else chip)
    assert result.lines.din in (names["din"], names.get("copy"))
    assert result.lines.fdin == names.get("fdin")
    assert result.lines.do == ([names["do"]] if "do" in names else [])
    assert [each.span * found.packet_bits for each in result.cascade] == [8 * sheet.size * span] * (
        "do" in names
    )
    assert [frame.data for frame in result.frames] == [data[sheet.size :] for data in datas]
    assert result.verdict != "fail"


@pytest.mark.parametrize("seed", range(SEEDS))
def test_other_signals_are_no_led_data(seed):
    rng, end = random.Random(seed), 3000 * US
    lines = {f"D{at}": line for at, line in enumerate(signals.decoys(rng, end))}
    sampled = waves.sample(rng.choice([12, 24, 100]) * 10**6, end=end, **lines)
    result = engine_all(sampled, auto=True)[0]
    assert (result.recognised.chips, result.recognised.packet_bits, result.chip_assumed) == ([], None, True)
    assert "No channel carries LED data" in result.recognised.remarks[0]
