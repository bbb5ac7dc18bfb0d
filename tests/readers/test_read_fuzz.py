"""Damaged files read within the contract or are refused. Long ones cost no more memory than short ones."""

import random
import re
import tracemalloc
import zipfile

import pytest
from capture_files import (
    atk_entries,
    change_table,
    dense,
    dsl,
    dump,
    led_edges,
    logic2_binary,
    read,
    sal,
    sal_data,
    saved,
    session,
    volts,
    zipped,
)

from fw_decoder.errors import CaptureError
from fw_decoder.readers import open_capture
from fw_decoder.readers.table import rows as table_rows
from support import SEEDS

EDGES = led_edges(24e6, frames=2, bits=10, gap_s=15e-6)
SAMPLES = dense(EDGES, 1200)
PIECES = [
    b"\n",
    b",",
    b" ",
    b"-",
    b"#",
    b"$end",
    b"x",
    b"X",
    b"b",
    b"9" * 12,
    b"e300",
    b"\0",
    b"\xff",
    b'"',
    b".",
]
ROUNDS = 4 * SEEDS


def seeds(folder):
    changes = "".join(f"#{tick * 1e10 / 24e6:.0f} {n % 2}!\n" for n, tick in enumerate([0, *EDGES]))
    scope = "".join(f"{n * 1e-8:.4e},{v:.2f}\n" for n, v in enumerate(volts([20, 50], 80)))
    return {
        "sr": session(folder / "a", {"logic-1-1": SAMPLES.tobytes()}).read_bytes(),
        "dsl": dsl(folder / "a", {0: SAMPLES}, 1200).read_bytes(),
        "logic 2": logic2_binary(EDGES, 24e6, 1200),
        "logic 2, version 1": logic2_binary(EDGES[:4], 24e6, 1200, version=1),
        "instrument vcd": dump(changes, "$var wire 1 ! a $end", "100 ps", "").encode(),
        "simulator vcd": dump(
            "#0 x! b0 ab\n#5 0!\n#9 1! b11 ab\n#20", "$var reg 1 ! a $end $var reg 2 ab b $end"
        ).encode(),
        "changes": change_table(EDGES, 24e6).encode(),
        "sigrok csv": b"; Samplerate: 24 MHz\nnanoseconds,logic,logic\n41,0,1\n82,1,1\n410,0,1\n",
        "scope": f"Record Length,80\nSample Interval,1e-8\nSecond,Volt\n{scope}".encode(),
        "sal": sal(folder / "a", {0: sal_data(EDGES, 1200)}).read_bytes(),
        "atkdl": zipped(folder / "a", atk_entries({0: SAMPLES})).read_bytes(),
        "gaps": dump("#0 0!\n#5 1!\n#9 $dumpoff x! $end\n#20 $dumpon 0! $end\n#25 1!\n#30").encode(),
        "dates": change_table(EDGES, 24e6, "2026-01-02T03:04:0{:.9f}+01:00").encode(),
        "text first": change_table(EDGES, 24e6, "'03:04,{:.9f}", "SystemTime,Time(s),A,B")
        .replace("\n", ",1\n")
        .replace("B,1", "B")
        .encode(),
        "settings beside": (
            "Record Length,80,,Source,CH1\n,,,Second,Volt\nUnits" + re.sub("(?m)^(?=.)", ",,,", scope)
        ).encode(),
        "interval": b"Time interval:,0.08uS\nindex,CH1(mV)\n"
        + b"".join(b"%d,%d.0\n" % (n, n % 9 // 5 * 3300) for n in range(30)),
        "spice": b"time\tV(a)\n"
        + b"".join(b"%.3e\t%d\n" % (n * n * 1e-8, n % 6 // 3 * 5) for n in range(30)),
    }


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) + 1)
        piece = chance.choice([b"", chance.randbytes(1), b"%d" % chance.randrange(10), chance.choice(PIECES)])
        data = data[:at] + piece + data[at + chance.choice([0, 1, 1, len(piece), len(piece), 9, len(data)]) :]
    return data


def outcome(path):
    try:
        return read(path)
    except CaptureError as error:
        assert str(error).startswith(f"{path}: ")
        # The readers name each fault themselves; the net that catches Python's own errors stays empty.
        assert error.__cause__ is None, path.read_bytes()
        return None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("number", range(17))
def test_damaged_files(tmp_path, number):
    kind, data = list(seeds(tmp_path).items())[number]
    original = read(saved(tmp_path / "a", data))
    chance = random.Random(kind)
    results = [outcome(saved(tmp_path / "a", damaged(data, chance))) for _ in range(ROUNDS)]
    assert None in results
    if kind in ("sr", "dsl", "sal", "atkdl"):
        assert all(result is None or result.signal == original.signal for result in results)


@pytest.mark.filterwarnings("error")
def test_damaged_metadata(tmp_path):
    chance = random.Random(1)
    settings = b"[device 1]\ncapturefile=logic-1\nsamplerate=24 MHz\nunitsize=1\nprobe1=A\nanalog2=B\n"
    entries = {"logic-1-1": SAMPLES.tobytes(), "analog-1-2-1": SAMPLES.astype("<f4").tobytes()}
    for _ in range(ROUNDS):
        entries["metadata"] = damaged(settings, chance)
        result = outcome(session(tmp_path / "a", entries, method=zipfile.ZIP_STORED))
        assert result is None or result.end == 1200


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["digital-0.bin", "digital-1.bin", "meta.json", "channel.ini", "0/channel.ini"]
)
def test_damaged_entries_under_a_sound_checksum(tmp_path, name):
    chance = random.Random(name)
    entries = {
        "digital-0.bin": sal_data(EDGES, 1200, version=1, trim=(5, 1100)),
        "digital-1.bin": sal_data(EDGES, 1200, trim=(5, 1100)),
        "meta.json": b'{"data": {"rowsSettings": [{"name": "A", "channel": {"type": "Digital", "index": 0}}]}}',
    }
    entries = entries if name in entries else atk_entries({0: SAMPLES})
    data = entries[name] if isinstance(entries[name], bytes) else entries[name].encode()
    paths = (
        zipped(tmp_path / "a", entries | {name: damaged(data, chance)}, zipfile.ZIP_STORED)
        for _ in range(ROUNDS)
    )
    assert None in list(map(outcome, paths))


def peak_bytes(path):
    tracemalloc.start()
    try:
        assert sum(len(block.edges(0)) for block in open_capture(path).blocks())
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", ["csv", "vcd", "logic 2", "sal"])
def test_memory_follows_neither_edges_nor_idle_time(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(table_rows, "KEPT_FILE_BYTES", 0)
    read(saved(tmp_path / "a", seeds(tmp_path)["changes"]))  # imports are not measured
    peaks = []
    for frames in (100, 600):
        edges = led_edges(24e6, frames=frames, bits=500, gap_s=frames / 10)
        if kind == "vcd":
            content = dump("".join(f"#{tick * 40} {n % 2}!\n" for n, tick in enumerate([0, *edges])))
        elif kind == "sal":
            content = sal(tmp_path / "a", {0: sal_data(edges, edges[-1] + 1, chunk=1 << 30)}).read_bytes()
        else:
            content = (
                change_table(edges, 24e6) if kind == "csv" else logic2_binary(edges, 24e6, edges[-1] + 1)
            )
        peaks.append(peak_bytes(saved(tmp_path / "a", content)))
    assert peaks[1] < peaks[0] + (2 << 20) < 20 << 20  # keeping the further edges would take 4 MB
