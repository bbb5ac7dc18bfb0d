"""Healthy strips, as popular drivers and effects make them, gain no note and no cause."""

import colorsys
import math
import random

import faults
import pytest

import waves
from front_ends import both, codes
from support import SEEDS
from waves import US

#: T0H, T1H and the period in ns, and a chip whose windows they meet.
DRIVERS = {
    "FastLED": (250, 875, 1250, "WS2812B"),
    "FastLED for SK6812": (300, 900, 1200, "SK6812"),
    "FastLED for WS2815": (250, 1340, 1890, "WS2815"),
    "Adafruit on AVR": (312, 812, 1250, "WS2812B"),
    "WLED with RMT": (400, 800, 1250, "WS2812B-OLD"),
    "WLED with I2S": (417, 833, 1250, "WS2812B-OLD"),
    "WLED with a UART": (312, 937, 1250, "WS2814"),
    "ESP-IDF for SK6812": (300, 600, 1200, "SK6812-RGBW"),
    "Pico": (375, 750, 1250, "FW1935"),
    "Zephyr with SPI": (250, 750, 2000, "WS2812B"),
    "QMK": (350, 900, 1250, "WS2811"),
}
OFF = 0, 0, 0


def hue(turns, level=1.0):
    return tuple(round(255 * part) for part in colorsys.hsv_to_rgb(turns % 1, 1, level))


def still(rng, count):
    picture = [hue(rng.random()) for _ in range(count)]
    return lambda step: picture


def rainbow(rng, count):
    speed, level = rng.choice([1 / 256, 1 / 24]), rng.choice([1, 0.1, 0.02])
    return lambda step: [hue(at / count + step * speed, level) for at in range(count)]


def chase(rng, count):
    colour, every = hue(rng.random()), rng.choice([3, count])
    return lambda step: [OFF if (at - step) % every else colour for at in range(count)]


def scanner(rng, count):
    return lambda step: [
        hue(0) if at == abs(step % (2 * count - 2) - count + 1) else OFF for at in range(count)
    ]


def fade(rng, count):
    top, speed = rng.choice([1, 0.05, 0.02]), rng.uniform(0.1, 0.5)
    return lambda step: [hue(0.1, top * (1 + math.sin(step * speed)) / 2)] * count


def blink(rng, count):
    lit, on, off = rng.choice([1, count]), rng.randint(1, 6), rng.randint(1, 6)
    return lambda step: [hue(0.3) if at < lit and step % (on + off) < on else OFF for at in range(count)]


def sparkle(rng, count):
    """Each step lights one chip of its own choice."""
    lit = [rng.randrange(count) for _ in range(200)]
    return lambda step: [(255, 255, 255) if at == lit[step] else (9, 0, 2) for at in range(count)]


def wipe(rng, count):
    """The driver sends only as far as the last chip that has changed."""
    return lambda step: [(10, 20, 30)] * (step % count) + [(255, 255, 255)]


EFFECTS = [still, rainbow, chase, scanner, fade, blink, sparkle, wipe]


def healthy(effect, seed):
    """A capture that starts and ends anywhere, its chip, and the notes that are true of it."""
    rng = random.Random(f"{effect.__name__} {seed}")
    t0h, t1h, period, chip = DRIVERS[rng.choice(sorted(DRIVERS))]
    count, pace = rng.randint(4, 12), rng.uniform(0.997, 1.003)
    picture, first, hold = effect(rng, count), rng.randrange(60), rng.choice([1, 1, 1, 1.5, 2, 3])
    pause = rng.choice([0, 0, 3 * US, 7 * US])
    interval = count * 4 * (8 * period + pause) + 600 * US
    timing = {"t0h": t0h * pace, "t1h": t1h * pace, "period": period * pace}
    frames = []
    for turn in range(rng.randint(6, 20)):
        pixels = picture(first + int(turn / hold))
        data = b"".join(bytes(pixel).ljust(waves.ALL_SHEETS[chip].size, b"\0") for pixel in pixels)
        pulses = waves.frame(data, 400 * US + interval * (turn + rng.uniform(0, 0.05)), chip, **timing)
        frames.append(faults.paused_every(pulses, 8, pause) if pause else pulses)
    lines = {"DIN": waves.joined(frames)}
    if rng.random() < 0.3 and effect is not wipe:
        lines["DO"] = waves.joined(waves.forwarded(frames, 1, chip))
    start, end = rng.uniform(0, interval), frames[-1][0][0] + rng.uniform(0, interval)
    sampled = waves.sample(rng.choice([8, 12, 16, 24, 50, 100]) * 10**6, start, end, **lines)
    true = {"low-sample-rate"} if sampled.rate < 24 * 10**6 else set()
    return sampled, chip, true | {"pause" if pause > 5 * US else "", "frame-length" if effect is wipe else ""}


@pytest.mark.parametrize("effect", EFFECTS)
def test_a_healthy_strip_gains_no_note_that_is_untrue(effect):
    for seed in range(SEEDS // 4):
        sampled, chip, true = healthy(effect, seed)
        result = both(sampled, chip=chip)
        messages = [found.message for found in result.findings]
        assert codes(result) <= true, (seed, messages)
        assert all("fetches its next data" in text for text in messages if "Likely cause" in text), seed
