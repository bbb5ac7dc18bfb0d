"""Writes small captures in every format, and reads any capture whole while checking the reader contract."""

import struct
import subprocess
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest

from fw_decoder.errors import CaptureError
from fw_decoder.readers import open_capture
from fw_decoder.readers.capture import ReadOptions
from support import program


@dataclass
class Whole:
    names: list
    indexes: list
    rate: int
    source: str
    levels: list
    edges: list
    end: int

    @property
    def signal(self):
        return self.rate, self.levels, self.edges, self.end


def read(path, **options):
    capture = open_capture(path, ReadOptions(**options))
    blocks = list(capture.blocks())
    levels, edges = [], []
    for channel in range(len(capture.channels)):
        levels.append(blocks[0].level(channel))
        edges.append([])
        start = 0
        for block in blocks:
            found = block.edges(channel)
            assert block.end > start
            assert found.dtype == np.int64
            assert block.level(channel) == (levels[-1] + len(edges[-1])) % 2
            assert (np.diff(np.concatenate(([max(start, 1) - 1], found, [block.end]))) > 0).all()
            edges[-1] += found.tolist()
            start = block.end
    names, indexes = [c.name for c in capture.channels], [c.index for c in capture.channels]
    return Whole(names, indexes, capture.samplerate_hz, capture.rate_source, levels, edges, blocks[-1].end)


def refusal(path, **options):
    """The message with which a file is refused, after its name."""
    with pytest.raises(CaptureError) as caught:
        read(path, **options)
    name, _, cause = str(caught.value).partition(": ")
    assert name == str(path)
    return cause


def sigrok_cli(*arguments):
    return subprocess.run(
        [program("sigrok-cli"), *map(str, arguments)], capture_output=True, check=True
    ).stdout


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def led_edges(rate, frames=3, bits=48, gap_s=300e-6, seed=1):
    """LED frames as an analyser samples them, with a clock that is not the sender's."""
    random = np.random.default_rng(seed)
    rises = (np.arange(1, frames + 1)[:, None] * gap_s * 1.0003 + np.arange(bits) * 1.2571e-6).ravel()
    falls = rises + random.choice([353e-9, 707e-9], len(rises))
    return np.ceil(np.column_stack((rises, falls)).ravel() * rate).astype(np.int64).tolist()


def dense(edges, end):
    flips = np.zeros(end, np.uint8)
    flips[edges] = 1
    return (np.cumsum(flips) & 1).astype(np.uint8)


def zipped(path, entries, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in entries.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return path


def session(path, entries, settings="samplerate=24 MHz\nunitsize=1\nprobe1=DIN", method=zipfile.ZIP_DEFLATED):
    metadata = f"[global]\n\n[device 1]\ncapturefile=logic-1\n{settings}\n"
    return zipped(path, {"version": "2", "metadata": metadata, **entries}, method)


def dsl(path, channels, total, block_bytes=1 << 21, drop=(), extra=""):
    """`channels` maps probe numbers to dense levels."""
    entries = {}
    for number, levels in channels.items():
        packed = np.packbits(levels, bitorder="little").tobytes()
        starts = range(0, len(packed), block_bytes)
        entries |= {f"L-{number}/{n}": packed[start : start + block_bytes] for n, start in enumerate(starts)}
    header = f"[version]\nversion = 3\n[header]\ntotal samples = {total}\ntotal blocks = {len(starts)}\n"
    header += "samplerate = 100 MHz\n" + "".join(f"probe{n} = P{n}\n" for n in channels) + extra
    return zipped(
        path, {"header": header} | {name: data for name, data in entries.items() if name not in drop}
    )


def change_table(edges, rate, time="{:.9f}", header="Time [s],DIN", start_s=0.0, delimiter=",", scale=1):
    times = [(start_s + tick / rate) * scale for tick in (0, *edges)]
    return header + "\n" + "".join(f"{time.format(t)}{delimiter}{n % 2}\n" for n, t in enumerate(times))


def logic2_binary(edges, rate, end, level=0, start_s=0.0, version=0):
    times = start_s + np.array(edges, float) / rate
    chunk = struct.pack("<QId", 1, level, rate) if version else struct.pack("<I", level)
    span = struct.pack("<ddQ", start_s, start_s + end / rate, len(times))
    return b"<SALEAE>" + struct.pack("<ii", version, 0) + chunk + span + times.astype("<f8").tobytes()


def dump(body, variables="$var reg 1 ! din $end", timescale="1 ns", head="$version Icarus Verilog $end"):
    declarations = f"$timescale {timescale} $end\n$scope module tb $end\n{variables}\n$upscope $end"
    return f"{head}\n{declarations}\n$enddefinitions $end\n{body}\n"


def volts(edges, end, high=3.3, noise=0.03, ramp=5, seed=1):
    """Ramps that cross half the swing just before each edge's sample."""
    smooth = np.convolve(np.pad(dense(edges, end), ramp // 2, "edge"), np.ones(ramp) / ramp, "valid")
    return smooth * high + np.random.default_rng(seed).normal(0, noise, end)
