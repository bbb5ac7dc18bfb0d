"""Streams of raw samples, put together from simulated stretches, and ways to watch them."""

import json
import subprocess
import sys
from functools import cache

import numpy as np

from fw_decoder import Options, Simulation
from fw_decoder.live.monitor import Monitor
from fw_decoder.live.state import StripChange
from fw_decoder.readers.capture import ReadOptions
from fw_decoder.readers.raw import open_raw
from fw_decoder.simulator.plan import make_plan
from fw_decoder.simulator.recorder import raw_stream

RATE = 24_000_000
META = b"META samplerate: 24000000\n"
COMMAND = [sys.executable, "-m", "fw_decoder"]
THREE = {"din": "D0", "fdin": "D1", "do": "D2"}
THREE_FLAGS = ["--din=D0", "--fdin=D1", "--do=D2"]


def simulated(**fields):
    return b"".join(list(raw_stream(make_plan(Simulation(**fields)), paced=False))[1:])


@cache
def strip(seconds, *faults, **fields):
    """A frame about every 20 ms. By default DIN, FDIN and DO of chip 3 of 8 are D0, D1 and D2."""
    fields = {"at": None if "probes" in fields else 3, "reset_ns": 19.7e6} | fields
    return simulated(frames=round(seconds * 50), faults=faults, **fields) + level(0.019)


def level(seconds, byte=0):
    return bytes([byte]) * round(seconds * RATE)


def rewired(samples, *channels):
    """Channel n moves to `channels[n]`."""
    return samples.translate(
        bytes(sum((byte >> old & 1) << new for old, new in enumerate(channels)) for byte in range(256))
    )


def bouncing(samples, seed, open_byte=0):
    """Each line loses contact at random, for 2 us to 10 ms at a time."""
    random, data = np.random.default_rng(seed), np.frombuffer(samples, np.uint8).copy()
    for bit in (1, 2, 4):
        ends = np.cumsum(10 ** random.uniform(1.7, 5.4, 2000)).astype(int)
        for start, stop in ends.reshape(-1, 2):
            data[start:stop] = data[start:stop] & (255 - bit) | open_byte & bit
    return data.tobytes()


def seconds(*parts):
    return sum(map(len, parts)) / RATE


class Watched:
    """Some samples through a monitor, in pieces of `piece` bytes."""

    def __init__(self, *parts, piece=1_000_000, saver=None, **options):
        data = memoryview(b"".join(parts))
        chunks = (bytes(data[at : at + piece]) for at in range(0, len(data), piece))
        stream = open_raw(META, lambda: chunks, ReadOptions())
        self.changes = []
        self.monitor = Monitor("pipe", stream, Options(**options), self.changes.append, saver)
        for block in stream.blocks():
            self.monitor.feed(block)
        self.states = self.monitor.states
        self.results = self.monitor.finish()
        self.log = [change for change in self.changes if isinstance(change, StripChange)]
        self.statuses = [change.state.status for change in self.log]

    def notices(self, event):
        return [change for change in self.changes if getattr(change, "event", None) == event]


def run(*words, samples=b"", **keywords):
    return subprocess.run(
        [*COMMAND, *map(str, words)], input=samples, capture_output=True, timeout=60, **keywords
    )


def records(output):
    return [json.loads(line) for line in output.splitlines()]
