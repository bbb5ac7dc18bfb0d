"""Waveforms written out from the datasheets' figures. Nothing here comes from the product."""

import math
import zipfile
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

US = 1000


class Sheet(NamedTuple):
    size: int  # bytes in a packet
    t0h: tuple
    t1h: tuple
    typical: tuple
    period: tuple
    low_max: int
    reset: int
    delay: int
    backup: bool


SHEETS = {
    "FW1935": Sheet(3, (310, 410), (650, 1000), (360, 720), (1250, 2500), 50 * US, 200 * US, 155, True),
    "FW1935B": Sheet(3, (310, 410), (650, 1000), (360, 720), (1250, 2500), 50 * US, 200 * US, 170, True),
    "FW1834": Sheet(4, (260, 400), (620, 760), (320, 700), (1200, 2500), 50 * US, 80 * US, 100, True),
    "FW1906": Sheet(6, (320, 400), (640, 800), (360, 720), (1250, 2500), 50 * US, 200 * US, 600, False),
    "FW3124": Sheet(4, (300, 500), (600, 1000), (400, 800), (1250, 2500), 45 * US, 200 * US, 250, False),
    "WS2812B": Sheet(3, (220, 380), (580, 1000), (300, 790), (800, 2500), 50 * US, 280 * US, 200, False),
    "WS2815": Sheet(3, (220, 380), (580, 1600), (300, 790), (800, 2500), 50 * US, 280 * US, 200, True),
}


def bits_of(data):
    return [byte >> shift & 1 for byte in data for shift in range(7, -1, -1)]


def frame(data, start=300 * US, chip="FW1935", period=1250, t0h=None, t1h=None):
    """Bytes, or a list of bits, as [rise, fall] pairs in ns."""
    typical = SHEETS[chip].typical
    highs = t0h or typical[0], t1h or typical[1]
    bits = bits_of(data) if isinstance(data, bytes) else data
    return [[start + at * period, start + at * period + highs[bit]] for at, bit in enumerate(bits)]


def frames(datas, chip="FW1935", start=300 * US, reset=400 * US, **timing):
    """A list of pulses for each frame."""
    result = []
    for data in datas:
        result.append(frame(data, start, chip, **timing))
        start = result[-1][-1][1] + reset
    return result


def joined(pulse_lists):
    return [pulse for pulses in pulse_lists for pulse in pulses]


def later(pulses, ns):
    return [[rise + ns, fall + ns] for rise, fall in pulses]


def forwarded(pulse_lists, span=1, chip="FW1935", delay=None):
    """Each frame as it comes out of `span` chips."""
    sheet = SHEETS[chip]
    return [later(pulses[8 * sheet.size * span :], span * (delay or sheet.delay)) for pulses in pulse_lists]


@dataclass
class Sampled:
    """For each channel, its first level and the samples at which it changes."""

    rate: int
    length: int
    channels: dict

    def samples(self):
        data = np.zeros(self.length, np.uint8)
        for bit, (level, edges) in enumerate(self.channels.values()):
            changes = np.zeros(self.length, np.uint8)
            changes[0] = level
            changes[edges] = 1
            data |= np.bitwise_xor.accumulate(changes) << bit
        return data

    def inverted(self):
        return Sampled(
            self.rate, self.length, {name: (1 - at0, e) for name, (at0, e) in self.channels.items()}
        )

    def save(self, path):
        names = "".join(f"probe{number}={name}\n" for number, name in enumerate(self.channels, 1))
        rate = f"samplerate={self.rate}\n" if self.rate else ""
        metadata = (
            f"[device 1]\ncapturefile=logic-1\ntotal probes={len(self.channels)}\n{rate}{names}unitsize=1\n"
        )
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("version", "2")
            archive.writestr("metadata", metadata)
            archive.writestr("logic-1-1", self.samples().tobytes())
        return str(path)


def sample(rate=24_000_000, start=0.0, end=None, **lines):
    """What an analyzer sees of each line's pulses from `start` to `end` ns. Overlapping pulses cancel."""
    if end is None:
        end = max((fall for pulses in lines.values() for _, fall in pulses), default=0) + 300 * US
    length = max(1, math.ceil((end - start) * rate / 1e9))
    channels = {}
    for name, pulses in lines.items():
        ticks = np.ceil((np.array(pulses, float).ravel() - start) * rate / 1e9 - 1e-6).astype(np.int64)
        inside, counts = np.unique(ticks[(ticks > 0) & (ticks < length)], return_counts=True)
        channels[name] = int(np.sum(ticks <= 0) % 2), inside[counts % 2 == 1]
    return Sampled(rate, length, channels)
