"""Waveforms written out from the datasheets' figures. Nothing here comes from the product."""

import itertools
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
    usual_period: int = 1250
    channel_bits: int = 8
    idle_high: bool = False
    header: bytes = b""  # a valid one


SHEETS = {
    "FW1935": Sheet(3, (310, 410), (650, 1000), (360, 720), (1250, 2500), 50 * US, 200 * US, 155, True),
    "FW1935B": Sheet(3, (310, 410), (650, 1000), (360, 720), (1250, 2500), 50 * US, 200 * US, 170, True),
    "FW1834": Sheet(4, (260, 400), (620, 760), (320, 700), (1200, 2500), 50 * US, 80 * US, 100, True),
    "FW1906": Sheet(6, (320, 400), (640, 800), (360, 720), (1250, 2500), 50 * US, 200 * US, 600, False),
    "FW3124": Sheet(4, (300, 500), (600, 1000), (400, 800), (1250, 2500), 45 * US, 200 * US, 250, False),
    "WS2812B": Sheet(3, (220, 380), (580, 1000), (300, 790), (800, 2500), 50 * US, 280 * US, 200, False),
    "WS2815": Sheet(3, (220, 380), (580, 1600), (300, 790), (800, 2500), 50 * US, 280 * US, 200, True),
}
_WS = (220, 380), (580, 1000), (300, 790), (1250, 5000), 40 * US, 280 * US, 200
_TM = (310, 410), (650, 1000), (360, 720), (1250, 2500), 50 * US, 200 * US, 155
_SM = (200, 400), (800, 1000), (300, 900), (1200, 5000), 20 * US, 200 * US, 85
_PL = (200, 500), (1210, 1510), (350, 1360), (1410, 5000), 25 * US, 50 * US, 190
_UCS = (250, 550), (700, 1000), (400, 850), (800, 5000), 24 * US, 48 * US, 200
# fmt: off
#: Every chip. SHEETS has those of the first release.
ALL_SHEETS = SHEETS | {
    "WS2811": Sheet(3, *_WS, False),
    "WS2811-400K": Sheet(3, (350, 650), (1050, 1350), (500, 1200), (2200, 5000), 25 * US, 50 * US, 200, False, 2500),
    "WS2812": Sheet(3, (200, 500), (550, 850), (350, 700), (650, 1850), 25 * US, 50 * US, 166, False),
    "WS2812B-OLD": Sheet(3, (250, 550), (650, 950), (400, 800), (650, 1850), 25 * US, 50 * US, 208, False),
    "WS2813": Sheet(3, (300, 450), (750, 1000), (375, 875), (950, 5000), 100 * US, 300 * US, 200, True),
    "WS2814": Sheet(4, *_WS, True),
    "WS2814A": Sheet(4, *_WS, False),
    "WS2805": Sheet(5, *_WS, True),
    "WS2816": Sheet(6, (200, 320), (520, 800), (260, 660), (800, 5000), 40 * US, 280 * US, 200, False, channel_bits=16),
    "WS2818": Sheet(3, (220, 480), (750, 2000), (350, 900), (800, 5000), 40 * US, 300 * US, 200, True),
    "SK6812": Sheet(3, (200, 400), (600, 1000), (300, 670), (1200, 5000), 20 * US, 80 * US, 67, False),
    "SK6812-RGBW": Sheet(4, (150, 450), (450, 750), (300, 600), (650, 1850), 40 * US, 80 * US, 102, False),
    "SK6813": Sheet(3, (200, 400), (580, 1000), (300, 650), (1200, 5000), 40 * US, 80 * US, 200, True),
    "PL9823": Sheet(3, *_PL, False, 1710),
    "APA106": Sheet(3, *_PL, False, 1710),
    "SM16703": Sheet(3, *_SM, False),
    "SM16704": Sheet(4, *_SM, False),
    "GS8208": Sheet(3, (200, 450), (700, 1100), (312, 938), (1000, 5000), 10 * US, 300 * US, 500, True),
    "TM1803": Sheet(3, (530, 830), (1210, 1510), (680, 1360), (1740, 5000), 12 * US, 24 * US, 300, False, 2040),
    "TM1804": Sheet(3, (350, 450), (700, 1000), (400, 850), (800, 5000), 8 * US, 10 * US, 300, False),
    "TM1809": Sheet(9, (250, 390), (530, 670), (320, 600), (780, 5000), 12 * US, 24 * US, 300, False, 920),
    "TM1812": Sheet(12, (350, 450), (700, 1000), (400, 850), (800, 5000), 8 * US, 15 * US, 300, False),
    "TM1814": Sheet(4, (310, 410), (650, 1000), (360, 720), (800, 5000), 126 * US, 200 * US, 178, False,
                    idle_high=True, header=bytes.fromhex("003f0f17 ffc0f0e8")),
    "TM1903": Sheet(3, *_TM, False),
    "TM1914": Sheet(3, *_TM, True, idle_high=True, header=bytes.fromhex("ffffff 000000")),
    "TM1934": Sheet(3, *_TM, True),
    "UCS1903": Sheet(3, (175, 440), (720, 1075), (250, 1000), (800, 5000), 12 * US, 24 * US, 200, False),
    "UCS8903": Sheet(6, *_UCS, False, channel_bits=16),
    "UCS8904": Sheet(8, *_UCS, False, channel_bits=16),
    "FW1903": Sheet(3, (320, 400), (640, 800), (360, 720), (800, 5000), 40 * US, 200 * US, 200, False),
    "FW1935-CMD": Sheet(3, *_TM, True, header=bytes.fromhex("ffffff 000000")),
}
# fmt: on


def bits_of(data):
    return [byte >> shift & 1 for byte in data for shift in range(7, -1, -1)]


def frame(data, start=300 * US, chip="FW1935", period=None, t0h=None, t1h=None, header=None):
    """Bytes, or a list of bits, as [rise, fall] pairs in ns, after the chip's header or else `header`.

    Pulses are highs for every chip; `probed` turns them over for one that idles high.
    """
    sheet = ALL_SHEETS[chip]
    highs, period = (t0h or sheet.typical[0], t1h or sheet.typical[1]), period or sheet.usual_period
    bits = bits_of(sheet.header if header is None else header)
    bits += bits_of(data) if isinstance(data, bytes) else list(data)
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
    """Each frame as it comes out of `span` chips. A header is sent on in the time of the packets that are kept."""
    sheet = ALL_SHEETS[chip]
    kept, header = 8 * sheet.size * span, 8 * len(sheet.header)
    result = []
    for pulses in pulse_lists:
        slots = zip(pulses[kept:], pulses[:header], strict=False)
        moved = [[slot, slot + fall - rise] for (slot, _), (rise, fall) in slots]
        result.append(later(moved + pulses[header + kept :], span * (delay or sheet.delay)))
    return result


def three_lines(datas, **timing):
    """The pulses at a healthy FW1935. Each of `datas` is a frame on FDIN, with Dx in front."""
    fdin = frames(datas, **timing)
    return {name: joined(forwarded(fdin, span)) for name, span in (("DIN", 1), ("FDIN", 0), ("DO", 2))}


@dataclass
class Sampled:
    """For each channel, its first level and the samples at which it changes."""

    rate: int
    length: int
    channels: dict

    def samples(self):
        data = np.zeros(self.length, np.uint8)
        for bit, (level, edges) in enumerate(self.channels.values()):
            levels = ((np.arange(len(edges) + 1) & 1 ^ level) << bit).astype(np.uint8)
            data |= levels.repeat(np.diff(np.asarray(edges, int), prepend=0, append=self.length))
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
    all_times = {
        name: pulses.ravel()
        if isinstance(pulses, np.ndarray)
        else np.fromiter(itertools.chain(*pulses), float)
        for name, pulses in lines.items()
    }
    if end is None:
        end = max((times[1::2].max() for times in all_times.values() if len(times)), default=0) + 300 * US
    length = max(1, math.ceil((end - start) * rate / 1e9))
    channels = {}
    for name, times in all_times.items():
        ticks = np.ceil((times - start) * rate / 1e9 - 1e-6).astype(np.int64)
        inside = ticks[(ticks > 0) & (ticks < length)]
        if (inside[1:] <= inside[:-1]).any():
            inside, counts = np.unique(inside, return_counts=True)
            inside = inside[counts % 2 == 1]
        channels[name] = int(np.sum(ticks <= 0) % 2), inside
    return Sampled(rate, length, channels)


def probed(chip, rate=24_000_000, start=0.0, end=None, **lines):
    """As `sample`, with the lines idling at the chip's level."""
    sampled = sample(rate, start, end, **lines)
    return sampled.inverted() if ALL_SHEETS[chip].idle_high else sampled
