"""Strips and other signals for the recogniser to tell apart, as [rise, fall] pairs in ns."""

import numpy as np

import waves
from waves import ALL_SHEETS, US


def colours(rng, chip, chips, count=4):
    return [rng.randbytes(ALL_SHEETS[chip].size * chips) for _ in range(count)]


def along(datas, chip, spans, start=400 * US, **timing):
    """The pulses after each of so many chips."""
    sent = waves.frames(datas, chip, start, reset=timing.pop("reset", 400 * US), **timing)
    return [waves.joined(waves.forwarded(sent, span, chip) if span else sent) for span in spans]


def end_of(pulses):
    return pulses[-1][1] + 400 * US


def from_levels(levels, bit_ns, start=0):
    changes = np.flatnonzero(np.diff([0, *levels, 0])) * bit_ns + start
    return changes.reshape(-1, 2).tolist()


def pwm(period, duty, end):
    return [[at, at + duty * period] for at in np.arange(137, end, period).tolist()]


def fading_pwm(period, end):
    rises = np.arange(137, end, period).tolist()
    return [[at, at + period * (0.1 + 0.8 * at / end)] for at in rises]


def serial(data, baud, end, start=50 * US):
    """It idles high."""
    levels = [level for byte in data for level in (0, *(byte >> n & 1 for n in range(8)), 1)]
    lows = from_levels([1 - level for level in levels], 1e9 / baud, start)
    edges = [-1, *waves.joined(lows), max(end, lows[-1][1]) + US]
    return [edges[at : at + 2] for at in range(0, len(edges), 2)]


def spi(rng, hz, end, size=12):
    """Clock and data, in bursts of `size` bytes."""
    clock, data, bit_ns = [], [], 1e9 / hz
    for start in np.arange(100 * US, end, 8 * size * bit_ns + 320 * US).tolist():
        clock += from_levels([0, 1] * 8 * size, bit_ns / 2, start)
        data += from_levels(waves.bits_of(rng.randbytes(size)), bit_ns, start)
    return clock, data


def i2c(rng, end, size=8):
    """SCL and SDA at 400 kHz. Both idle high."""
    clock, data = [[-1, end + US]], [[-1, end + US]]  # overlapping pulses cancel
    for start in np.arange(100 * US, end - 300 * US, 500 * US).tolist():
        clock += [[start + 2500 * n, start + 2500 * n + 1300] for n in range(9 * size)]
        data += from_levels([rng.getrandbits(1) for _ in range(9 * size)], 2500, start + 300)
    return clock, data


def decoys(rng, end):
    """One or two channels without LED data."""
    text = bytes(rng.choices(b"abcdefghijklmnopqrstuvwxyz 0123456789=\n", k=200))
    return rng.choice(
        [
            lambda: [pwm(rng.choice([250, 1000, 1250, 2500]), 0.5, end)],
            lambda: [pwm(rng.choice([1250, 2000, 50 * US]), rng.choice([0.25, 0.3, 0.65]), end)],
            lambda: [fading_pwm(1250, end)],
            lambda: [serial(rng.choice([text, rng.randbytes(200)]), rng.choice(BAUDS), end)],
            lambda: list(spi(rng, rng.choice([400e3, 800e3, 1e6, 2e6, 2.4e6, 4e6]), end)),
            lambda: list(i2c(rng, end)),
            lambda: [[]],
        ]
    )()


BAUDS = 115200, 460800, 921600, 1_000_000, 1_500_000, 2_000_000, 3_000_000
