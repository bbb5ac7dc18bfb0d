"""Logic 2 and ATK-Logic session files, and the containers that are refused by name."""

import gzip
import hashlib
import struct

import numpy as np
import pytest
from capture_files import atk_entries, dense, led_edges, read, refusal, sal, sal_data, saved, zipped

import fw_decoder
from fw_decoder.readers import is_capture_file
from fw_decoder.readers.saleae import session as sal_session
from support import shared

EDGES = led_edges(24e6)
END = 30_000


@pytest.mark.parametrize(
    ("name", "rate", "counts"),
    [("cap1", 50_000_000, [925, 927]), ("v3", 500_000, [0, 0, 39_040, 0, 0, 0, 0, 0])],
)
def test_real_logic_2_sessions_have_the_edges_of_their_exports(name, rate, counts):
    whole, path = read(shared(f"formats/saleae_{name}.sal")), shared(f"formats/saleae_{name}.csv")
    assert (whole.rate, whole.source, list(map(len, whole.edges))) == (rate, "stated", counts)
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    ticks = np.rint(table[:, 0] * rate)
    for name, column in zip(path.read_text().splitlines()[0].split(",")[1:], table.T[1:], strict=True):
        at = whole.names.index(name)
        assert whole.levels[at] == column[0]
        assert [tick for tick in whole.edges[at] if tick <= ticks[-1]] == ticks[1:][
            np.diff(column) != 0
        ].tolist()


@pytest.mark.parametrize("chunk", [7, EDGES[5], END])
@pytest.mark.parametrize("version", [1, 2, 3])
def test_logic_2_versions_and_names(tmp_path, monkeypatch, version, chunk):
    monkeypatch.setattr(sal_session, "_BATCH_BYTES", 101)
    channels = {10: sal_data([], END, 1, version, END), 2: sal_data(EDGES, END, 0, version, chunk)}
    whole = read(sal(tmp_path / "a.sal", channels, {2: "数据"}))
    assert (whole.names, whole.indexes) == (["数据", "Channel 10"], [2, 10])
    assert whole.signal == (24_000_000, [0, 1], [EDGES, []], END)


def test_run_lengths_of_every_size(tmp_path, monkeypatch):
    monkeypatch.setattr(sal_session, "_BATCH_BYTES", 13)
    random = np.random.default_rng(1)
    lengths = [(1 << bits) + step for bits in (6, 7, 13, 20, 27, 34, 41, 48) for step in (-1, 0, 1, 65)]
    edges = np.cumsum(random.permutation([*lengths, *random.integers(1, 300, 999)])).tolist()
    end = edges[-1] + 1
    assert read(sal(tmp_path / "a.sal", {0: sal_data(edges, end, chunk=end)})).edges == [edges]


def test_a_trimmed_session_holds_what_logic_2_shows(tmp_path):
    first, stop = EDGES[2], EDGES[-3]
    whole = read(sal(tmp_path / "a.sal", {0: sal_data(EDGES, END, start=7000, trim=(first, stop))}))
    assert whole.signal == (24_000_000, [1], [[tick - first for tick in EDGES[3:-3]]], stop - first)


GOOD = sal_data(EDGES, END)
OLD = sal_data(EDGES, END, version=1, chunk=END)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (
            sal_data(EDGES, END, version=4),
            "version 4, and only digital data of versions 1 to 3 is known; open the",
        ),
        (GOOD[:-1], "it ends before its data does"),
        (GOOD + b"\0", "bytes follow its last chunk"),
        (GOOD[:-1] + b"\0", "do not add up to sample 30,000"),
        (GOOD[:78] + b"\0" + GOOD[79:], "do not add up to sample 500"),
        (GOOD[:79] + b"\1" + GOOD[80:], "chunk 2 does not start where"),
        (GOOD[:69] + struct.pack("<Q", 1 << 60) + GOOD[77:], "chunk 1 has an impossible head"),
        (OLD[:99] + b"\xff" * 20 + OLD[119:], "not a list of run lengths"),
        (OLD[:-4] + bytes([OLD[-4] ^ 1, 0, 0, 0]), "do not add up"),
        (sal_data(EDGES, END + 1), "ends at sample 30,001"),
        (sal_data(EDGES, END, start=5), "starts at sample 5"),
        (sal_data(EDGES, END, rate=5), "different sample rates"),
        (None, "'digital-1.bin' is missing"),
    ],
    ids=range(13),
)
def test_bad_logic_2_sessions(tmp_path, data, cause):
    assert cause in refusal(sal(tmp_path / "a.sal", {0: GOOD, 1: data}))


def test_the_real_atk_logic_capture():
    (result,) = fw_decoder.decode(shared("captures/ws2812_40mhz.atkdl"), fw_decoder.Options(chip="WS2812B"))
    assert (result.verdict, result.frame_count, result.packet_count) == ("pass", 21, 210)
    data = b"".join(frame.data for frame in result.frames)
    assert hashlib.sha256(data).hexdigest().startswith("5d3f6881acc8193f")


@pytest.mark.parametrize(("start", "depth"), [(0, None), (3, None), ((8 << 20) + 5, 17_000_000)])
def test_atk_logic_pages_that_are_left_out(tmp_path, start, depth):
    edges, length = [2, 3, 9, 8 << 20, 24 << 20, (24 << 20) + 1, 25_900_000], 26_000_001
    levels = dense(edges, length)
    entries = atk_entries({1: levels, 3: 1 - levels}, start, depth)
    assert "1/0-1.bin" not in entries
    whole = read(zipped(tmp_path / "a.atkdl", entries))
    end, level = depth or length - start, int(levels[start])
    kept = [tick - start for tick in edges if 0 < tick - start < end]
    assert (whole.names, whole.indexes) == (["通道 1", "通道 3"], [1, 3])
    assert whole.signal == (40_000_000, [level, 1 - level], [kept, kept], end)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("0/0-0.bin", None, "'0/0-0.bin' is missing"),
        ("0/0-0.bin", b"1", "does not hold 1,048,576 bytes"),
        ("1/channel.ini", None, "'1/channel.ini' is missing"),
        ("0/channel.ini", "a\n0\n", "is not a name, a range and masks"),
        ("0/channel.ini", f"a\n0\n{10**19}\n", "'0/0-1.bin' is missing"),
        ("0/channel.ini", "a\n0\n0\n", "no channels"),
        ("channel.ini", "SamplingDepth=5", "does not state 'SamplingFrequency'"),
    ],
)
def test_bad_atk_logic_sessions(tmp_path, name, content, cause):
    entries = atk_entries({0: dense(EDGES, END)}) | {name: content}
    assert cause in refusal(
        zipped(tmp_path / "a.atkdl", {key: value for key, value in entries.items() if value})
    )


def test_a_session_that_names_more_probes_than_its_samples_hold():
    whole = read(shared("formats/sigrok_16_probes_unitsize_1.sr"))
    assert (whole.names[:3], len(whole.names), whole.rate, whole.end) == (
        ["SRQ", "GND", "ATN"],
        8,
        10**6,
        3_573_760,
    )


@pytest.mark.parametrize(
    ("name", "start", "cause"),
    [
        ("a.bin", b"\x7f\x01\x0a\x01\x0aData save2", "a Logic 1 session (.logicdata); open it in Logic 1"),
        ("a.logicdata", b"", "a Logic 1 session"),
        ("a.vcd", b"\0" + struct.pack(">Q", 329), "an FST dump; convert it with GTKWave's fst2vcd"),
        ("a.bin", b"\xfe" + bytes(16) + gzip.compress(b""), "an FST dump"),
        ("a.bin", b"GHDLwave\n", "a GHW dump; run GHDL with --vcd"),
        ("a.raw", "Title: a\nPlotname: Transient\nVariables:\n".encode("utf-16-le"), "a SPICE raw file"),
    ],
    ids=range(6),
)
def test_containers_are_refused_by_name_even_with_a_sample_rate(tmp_path, name, start, cause):
    assert cause in refusal(saved(tmp_path / name, start + bytes(999)), samplerate_hz=24_000_000)


def test_what_a_lot_takes_for_a_capture(tmp_path):
    files = {
        "a.ATKDL": "",
        "a.sal": "",
        "a.txt": "time\tV(out)\n0\t0\n",
        "notes.txt": "time\tstation\n",
        "a.md": "",
    }
    found = [name for name, text in files.items() if is_capture_file(str(saved(tmp_path / name, text)))]
    assert found == ["a.ATKDL", "a.sal", "a.txt"]
