"""Frames against each other, in both front ends."""

import random

import pytest

import waves
from front_ends import both, codes, decoder, finding, kinds
from support import SEEDS
from waves import SHEETS, US

CHIPS = ["FW1935", "FW1834", "FW1906", "WS2812B"]
RATES = [12 * 10**6, 16 * 10**6, 24 * 10**6, 50 * 10**6]
NOTES = {"odd-frame", "frame-late"}


def strip(datas, chip="FW1935", rate=24 * 10**6, turns=None):
    """Frames at a steady rate; `turns` has the turn in which each is sent."""
    interval = max(len(data) * (8 if isinstance(data, bytes) else 1) for data in datas) * 1250 + 400 * US
    starts = [300 * US + interval * turn for turn in turns or range(len(datas))]
    pulses = [waves.frame(data, start, chip) for data, start in zip(datas, starts, strict=True)]
    return waves.sample(rate, DIN=waves.joined(pulses))


def flipped(bits, at, rng):
    return [*bits[:at], 1 - bits[at], *bits[at + 1 :]]


def repeated(bits, at, rng):
    at, count = at - at % 8, rng.choice([32, 64])
    return bits[:at] + bits[at - count :]


def stale(bits, at, rng):
    at -= at % 8
    return bits[:at] + bits[at - 64 : at] + bits[at + 64 :]


FAULTS = [
    (flipped, "differs in 1 bit of 1 chip"),
    (repeated, "earlier bits, which shifts the rest"),
    (stale, "repeats earlier bits, sent 64 bits before"),
    (lambda bits, at, rng: bits[:at], "stops early"),
    (lambda bits, at, rng: bits[:at] + bits[at + 48 :], "lacks 48 bits"),
    (lambda bits, at, rng: bits[:at] + [1 - bits[at]] + bits[at:-1], "is shifted 1 bit later"),
]


@pytest.mark.parametrize(("fault", "words"), FAULTS)
def test_the_odd_frame_in_a_still_picture_is_found_with_its_first_differing_chip(fault, words):
    for seed in range(SEEDS // 4):
        rng = random.Random(seed)
        chip, count = rng.choice(CHIPS), rng.randint(4, 8)
        bits = waves.bits_of(rng.randbytes(12 * SHEETS[chip].size))
        odd, place = fault(bits, rng.randrange(64, len(bits) - 80), rng), rng.randrange(1, count - 1)
        result = both(
            strip([odd if at == place else bits for at in range(count)], chip, rng.choice(RATES[2:])),
            chip=chip,
        )
        found = finding(result, "odd-frame")
        first = next(
            (at for at, pair in enumerate(zip(bits, odd, strict=False)) if pair[0] != pair[1]), len(odd) - 1
        )
        assert (found.examples[0].frame, found.examples[0].chip) == (
            place + 1,
            first // (8 * SHEETS[chip].size) + 1,
        )
        assert words in found.message and ("late-refill" in kinds(result)) == (fault in (repeated, stale)), (
            seed
        )
        assert codes(result) <= {"odd-frame", "partial-packet", "frame-length"}
        assert (result.verdict == "pass") == (len(odd) % (8 * SHEETS[chip].size) == 0)


def dot(at, length=8, level=255):
    return bytes(3 * at) + bytes([level, 0, 0]) + bytes(3 * (length - 1 - at))


def held(steps, times):
    return [step for step in steps for _ in range(times)]


SCANNER = [dot(at) for at in [0, 1, 2, 3, 2, 1] * 2]
ANIMATIONS = {
    "scanner": SCANNER,
    "slow scanner": held(SCANNER, 3),
    "blink": [dot(0), dot(0, level=0)] * 6,
    "uneven blink": [dot(0), dot(0), dot(0, level=0)] * 4,
    "breathing": [dot(0, level=level) for level in [1, 1, 2, 2, 3, 2, 2, 1, 1, 0, 1, 1, 2, 2, 3, 2, 2]],
    "a change": held([dot(0), dot(1)], 5),
    "a flash of all": [*[dot(0)] * 4, b"\xff" * 24, *[dot(0)] * 4],
}


@pytest.mark.parametrize("name", ANIMATIONS)
def test_a_running_animation_raises_nothing_wherever_the_capture_starts(name):
    for first in range(3):
        assert not both(strip(ANIMATIONS[name][first:])).findings


def test_a_skipped_update_is_found_on_the_frame_that_comes_late():
    for seed in range(SEEDS // 2):
        rng = random.Random(seed)
        chip, count = rng.choice(CHIPS), rng.randint(6, 12)
        place, delay = rng.randrange(2, count), rng.choice([0.55, 1, 1, 2])
        turns = [turn + delay * (turn >= place) + rng.uniform(0, 0.01) for turn in range(count)]
        datas = [rng.randbytes(2 * SHEETS[chip].size) for _ in turns]
        result = both(strip(datas, chip, rng.choice(RATES[2:]), turns), chip=chip)
        found = finding(result, "frame-late")
        assert (result.verdict, codes(result), found.frames) == ("pass", {"frame-late"}, [[place + 1] * 2]), (
            seed
        )
        assert ("skipped" in found.message) == (delay >= 1)


@pytest.mark.parametrize(
    "turns",
    [
        [0, 1, 2, 3, 4.4, 5.4, 6.4, 7.4],
        [0, 1, 4, 5, 8, 9, 12, 13],
        [0, 1, 2, 6, 7, 8, 12, 13, 14],
        [0, 1, 2, 3, 4, 6, 8, 10, 12, 14],
        [0, 1, 3.5, 5, 9, 10, 12],
    ],
)
def test_another_rhythm_or_none_is_not_late(turns):
    assert not both(strip([dot(0)] * len(turns), turns=turns)).findings


def test_the_decoder_shows_both_without_waiting_for_the_end():
    sampled = strip([dot(0), dot(0), dot(0, level=254), *[dot(0)] * 5], turns=[0, 1, 2, 4, 5, 6, 7, 8])
    assert set(decoder(sampled, "never").counts) == NOTES
