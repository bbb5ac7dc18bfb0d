"""Writes small captures in every format, and reads any capture whole while checking the reader contract."""

import json
import struct
import subprocess
import zipfile
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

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


def run_bytes(length):
    """A run length as Logic 2 stores it."""
    rest, tail = length - 1, []
    while rest >= 64:
        rest, tail = rest >> 7, [rest & 127 | (128 if tail else 0), *tail]
    return bytes([rest | (64 if tail else 0), *tail])


def sal_data(edges, end, level=0, version=3, chunk=500, start=0, trim=(None, None), rate=24_000_000):
    """The entry `digital-N.bin` of a Logic 2 session."""
    firsts = range(start, end, chunk)
    parts = [b"<SALEAE>" + struct.pack("<IIBdQd", version, 100, 1, rate, 1_700_000_000_000, 0.5)]
    parts += [b"\0" if sample is None else struct.pack("<BQ", 1, sample) for sample in trim]
    parts.append(struct.pack("<Q", len(firsts)))
    for first in firsts:
        stop, before = min(first + chunk, end), bisect_right(edges, first)
        bounds = [first, *edges[before : bisect_left(edges, stop)], stop]
        runs, own = [run_bytes(b - a) for a, b in pairwise(bounds)], (level + before) % 2
        data = b"".join(runs)
        if version == 1:
            index = [
                (bounds[n] - first, len(b"".join(runs[:n])), (own + n) % 2) for n in range(0, len(runs), 129)
            ]
            parts += [struct.pack("<6Q", first, stop, stop - first, rate, 1, len(data)), data]
            parts += [struct.pack("<Q", len(index)), *(struct.pack("<QQI", *entry) for entry in index)]
        else:
            parts += [struct.pack("<QQHQ", first, stop, own, len(data)), data]
    return b"".join(parts)


def sal(path, channels, names=None, **entries):
    """`channels` maps numbers to what `sal_data` gives."""
    rows = [
        {"name": name, "channel": {"type": kind, "deviceChannel": number}}
        for number, own in (names or {}).items()
        for kind, name in (("Analog", "volts"), ("Digital", own))
    ]
    files = [{"type": "Digital", "file": f"./digital-{number}.bin"} for number in channels]
    meta = entries.get("meta", json.dumps({"data": {"rowsSettings": rows}, "binData": files}))
    return zipped(
        path, {"meta.json": meta} | {f"digital-{n}.bin": data for n, data in channels.items() if data}
    )


def atk_entries(channels, start=0, depth=None):
    """The entries of an ATK-Logic session at 40 MHz. `channels` maps numbers to dense levels."""
    entries = {}
    for number in range(4):
        levels, steady, high = channels.get(number, np.empty(0, np.uint8)), 0, 0
        for page, first in enumerate(range(0, len(levels), 8 << 20)):
            data = (
                np.packbits(levels[first : first + (8 << 20)], bitorder="little")
                .tobytes()
                .ljust(1 << 20, b"\0")
            )
            if data == data[:1] * len(data) and data[0] in (0, 255):
                steady, high = steady | 1 << page, high | (data[0] & 1) << page
            else:
                entries[f"{number}/0-{page}.bin"] = data
        entries[f"{number}/channel.ini"] = (
            f"通道 {number}\r\n{start}\r\n{len(levels)}\r\n{steady},{high}\r\n0,0\r\n"
        )
    return entries | {
        "channel.ini": f"SessionName=DL16\r\nSamplingFrequency=40000\r\nSamplingDepth={depth or 10**9}\r\n"
    }
