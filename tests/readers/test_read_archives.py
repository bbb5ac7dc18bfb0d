"""sigrok and DSView session files."""

import subprocess
import sys
import zipfile
import zlib
from functools import partial

import numpy as np
import pytest
from capture_files import dense, dsl, led_edges, read, refusal, saved, session, sigrok_cli, volts, zipped

from fw_decoder.readers import open_capture
from fw_decoder.readers.common import archive as zips
from support import shared


@pytest.mark.parametrize("name", ["ws281x_4ch_5mhz_snippet", "ws2812b_neopixel24_4mhz_snippet"])
def test_real_sessions_give_the_edges_of_their_samples(name):
    path = shared(f"captures/{name}.sr")
    with zipfile.ZipFile(path) as archive:
        samples = np.frombuffer(archive.read("logic-1-1"), np.uint8)
    whole = read(path)
    assert whole.end == len(samples)
    assert whole.edges == [(np.flatnonzero(np.diff(samples >> n & 1)) + 1).tolist() for n in whole.indexes]


def test_old_layout_with_one_large_entry():
    capture = open_capture(shared("captures/ws281x_4ch_5mhz.sr"))
    blocks = list(capture.blocks())
    assert [channel.name for channel in capture.channels] == ["UNI1", "UNI2", "UNI3", "UNI4"]
    assert (capture.samplerate_hz, capture.rate_source, blocks[-1].end) == (5_000_000, "stated", 10_035_200)
    assert np.diff([0] + [block.end for block in blocks]).max() <= 1 << 21
    assert sum(len(block.edges(0)) for block in blocks) == 2_461_903


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("unitsize", range(1, 9))
def test_sample_sizes_disabled_channels_and_chunk_order(tmp_path, unitsize, method):
    samples = np.zeros((120, unitsize), np.uint8)
    samples[30:100, -1] = 0x80
    chunks = {f"logic-1-{n + 1}": samples[10 * n : 10 * n + 10].tobytes() for n in range(12)}
    settings = f"samplerate=2.5 MHz\nunitsize={unitsize}\nprobe2=通道\nprobe{8 * unitsize}=\\sDO"
    whole = read(session(tmp_path / "a.sr", dict(sorted(chunks.items())), settings, method))
    assert (whole.names, whole.indexes) == (["通道", " DO"], [1, 8 * unitsize - 1])
    assert whole.signal == (2_500_000, [0, 0], [[], [30, 100]], 120)


def test_analog_beside_logic(tmp_path):
    edges = led_edges(24e6, gap_s=2.71e-3)
    end = edges[-1] + 99
    trace = volts(edges, end).astype("<f4").tobytes()
    entries = {
        "logic-1-1": dense(edges, end).tobytes(),
        "analog-1-9-1": trace[:4000],
        "analog-1-9-2": trace[4000:],
    }
    settings = "samplerate=24 MHz\nunitsize=1\nprobe1=D0\nanalog9=A0"
    whole = read(session(tmp_path / "a.sr", entries, settings))
    assert (whole.names, whole.indexes, whole.edges) == (["D0", "A0"], [0, 8], [edges, edges])
    del entries["analog-1-9-2"]
    assert "a chunk is missing" in refusal(session(tmp_path / "a.sr", entries, settings))


def test_analog_only_session_from_the_demo_driver(tmp_path):
    sigrok_cli("-d", "demo", "-C", "A0", "--samples", 20, "-o", tmp_path / "a.sr")
    assert read(tmp_path / "a.sr").signal == (200_000, [0], [[5, 10, 15]], 20)


@pytest.mark.parametrize(
    ("entries", "settings", "cause"),
    [
        ({"logic-1-1": b"1", "logic-1-3": b"1"}, "", "'logic-1-2' is missing"),
        ({}, "", "'logic-1-1' is missing"),
        ({"logic-1": b""}, "", "no samples"),
        ({"logic-1": b"123"}, "unitsize=2", "ends inside a sample"),
        ({"logic-1": b"1"}, "unitsize=0", "'unitsize' is '0'"),
        ({"logic-1": b"1"}, "samplerate=0 Hz", "above zero"),
        ({"logic-1": b"1"}, "probe0=X", "not among"),
        ({"logic-1": b"1"}, "total probes=999999999", "'total probes'"),
        ({"logic-1": b"1"}, "[device 2]", "2 [device] sections"),
        ({"logic-1": b"1", "version": "3"}, "", "versions 1 and 2"),
        ({"metadata": b" " * (17 << 20)}, "", "limit, 16 MiB"),
    ],
)
def test_bad_sessions(tmp_path, entries, settings, cause):
    assert cause in refusal(
        session(tmp_path / "a.sr", entries, f"samplerate=1 MHz\nunitsize=1\nprobe1=A\n{settings}")
    )


def test_samplerate_option_is_for_sessions_that_state_none(tmp_path):
    path = session(tmp_path / "a.sr", {"logic-1": b"\0\1"}, "unitsize=1\nprobe1=A")
    assert "--samplerate" in refusal(path)
    assert read(path, samplerate_hz=5).source == "option"
    session(path, {"logic-1": b"\0\1"})
    assert read(path, samplerate_hz=24_000_000).source == "stated"
    assert "states a sample rate of 24,000,000 Hz" in refusal(path, samplerate_hz=5)


@pytest.mark.parametrize("size", [100, 9 << 20])
def test_a_changed_byte_fails_the_checksum(tmp_path, size):
    path = session(tmp_path / "a.sr", {"logic-1": bytes(size) + b"mark"}, method=zipfile.ZIP_STORED)
    saved(path, path.read_bytes().replace(b"mark", b"marc"))
    assert refusal(path) == "entry 'logic-1' is corrupt: its checksum is wrong"


def test_small_entries_are_joined_into_few_blocks(tmp_path):
    edges = np.arange(1000, 3 << 20, 1001)
    samples = dense(edges, 3 << 20).tobytes()
    entries = {f"logic-1-{n + 1}": samples[n * 4096 : (n + 1) * 4096] for n in range(768)}
    blocks = list(open_capture(session(tmp_path / "a.sr", entries)).blocks())
    assert len(blocks) <= 6 and blocks[-1].end == len(samples)
    assert np.array_equal(np.concatenate([block.edges(0) for block in blocks]), edges)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("CRC", 1, "its checksum is wrong"),
        ("file_size", 4095, "it does not hold the 4,095 bytes that the directory states"),
        ("file_size", 4097, "it does not hold the 4,097 bytes that the directory states"),
        ("header_offset", 1, "it is not where the directory says"),
    ],
)
def test_a_damaged_small_entry_is_named(tmp_path, field, value, cause):
    path = session(tmp_path / "a.sr", {"logic-1-1": bytes(4096)})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("logic-1-2", bytes(4096))
        setattr(archive.getinfo("logic-1-2"), field, value)
    assert refusal(path) == f"entry 'logic-1-2' is corrupt: {cause}"


@pytest.fixture(params=["isal", "zlib"])
def either_inflater(request, monkeypatch):
    if request.param == "zlib":
        monkeypatch.setattr(zips, "_inflater", partial(zlib.decompressobj, -15))
        monkeypatch.setattr(zips, "_InflateError", zlib.error)


def session_of_stream(path, stream, samples):
    """A session whose one entry is this deflate stream, and whose directory describes `samples`."""
    with zipfile.ZipFile(session(path, {}), "a") as archive:
        archive.writestr("logic-1", stream)
        entry = archive.getinfo("logic-1")
        entry.compress_type, entry.file_size, entry.CRC = (
            zipfile.ZIP_DEFLATED,
            len(samples),
            zlib.crc32(samples),
        )
    return path


def deflated(samples, level=6, piece=1 << 30, empty_blocks=0):
    packer = zlib.compressobj(level, wbits=-15)
    parts = [
        packer.compress(samples[at : at + piece]) + packer.flush(zlib.Z_SYNC_FLUSH)
        for at in range(0, len(samples), piece)
    ]
    return (b"\0\0\0\xff\xff" * empty_blocks).join([*parts, packer.flush()])


@pytest.mark.parametrize("length", [1 << 21, (1 << 22) + 1])
@pytest.mark.parametrize(
    "packing", [{}, {"level": 0}, {"piece": 997}, {"piece": 1 << 21, "empty_blocks": 120_000}], ids=str
)
def test_every_way_to_deflate_gives_the_same_edges(tmp_path, either_inflater, length, packing):
    edges = [*range(7, 1 << 20, 1009), (1 << 21) - 1]
    samples = dense(edges, length).tobytes()
    whole = read(session_of_stream(tmp_path / "a.sr", deflated(samples, **packing), samples))
    assert (whole.edges, whole.end) == ([edges], length)


@pytest.mark.parametrize("length", [100, 3 << 20])
def test_a_stream_that_is_too_long_cut_or_garbled_is_refused(tmp_path, either_inflater, length):
    samples = bytes(length)
    for stream in (deflated(bytes(length + (5 << 20))), deflated(samples[: length // 2])[:-2], b"\xff" * 99):
        assert "entry 'logic-1' is corrupt" in refusal(session_of_stream(tmp_path / "a.sr", stream, samples))


def test_truncated_session_is_not_raw_samples(tmp_path):
    data = session(tmp_path / "a.sr", {"logic-1": bytes(999)}).read_bytes()
    assert "truncated" in refusal(saved(tmp_path / "a.bin", data[:-30]), samplerate_hz=24_000_000)


def test_session_needs_neither_isal_nor_the_other_readers(tmp_path):
    path = session(tmp_path / "a.sr", {"logic-1": bytes(3 << 20) + b"\1"})
    script = (
        "import sys; sys.modules['isal'] = None; from fw_decoder.readers import open_capture;"
        "assert 'numpy' not in sys.modules;"
        "print([t for b in open_capture(sys.argv[1]).blocks() for t in b.edges(0).tolist()],"
        "[m for m in ('vcd', 'table', 'analog', 'text') if 'fw_decoder.readers.' + m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True) == f"[{3 << 20}] []\n"


def test_real_dsview_session():
    whole = read(shared("formats/hdd_mfm_RQDX3.dsl"))
    assert (whole.rate, whole.names, whole.end) == (100_000_000, ["0", "1", "2"], 2_000_896)
    assert len(whole.edges[0]) == 174_172


def test_dsview_blocks_and_disabled_channels(tmp_path):
    edges = [1, 7, 8, 9, 800_000, (1 << 20) - 1, 1 << 20, 1_200_002]
    levels = dense(edges, 1_200_003)
    whole = read(dsl(tmp_path / "a.dsl", {2: levels, 5: 1 - levels}, len(levels), block_bytes=100_000))
    assert (whole.names, whole.indexes) == (["P2", "P5"], [2, 5])
    assert whole.signal == (100_000_000, [0, 1], [edges, edges], 1_200_003)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"drop": ["L-1/1"]}, "'L-1/1' is missing"),
        ({"drop": ["L-0/2", "L-1/2"]}, "after entry 'L-0/1' are missing"),
        ({"drop": ["L-1/0", "L-1/1", "L-1/2"]}, "'L-1/0' is missing"),
        ({"total": 9999}, "states 9,999 samples"),
        ({"extra": "device mode = 1"}, "export it as CSV"),
    ],
)
def test_bad_dsview_sessions(tmp_path, changes, cause):
    channels = dict.fromkeys((0, 1), dense([5], 240))
    assert cause in refusal(dsl(tmp_path / "a.dsl", channels, **{"total": 240, "block_bytes": 10, **changes}))


def test_other_archives(tmp_path):
    assert "Export Raw Data" in refusal(zipped(tmp_path / "a.sal", {"meta.json": "{}"}))
    assert "without the entry" in refusal(zipped(tmp_path / "a.xlsx", {"sheet": ""}))


@pytest.mark.parametrize("length", [4000, 4001])
@pytest.mark.parametrize("gaps", [(1, 4), (1, 30), (4, 30), (40, 99)])
def test_edges_of_every_density(tmp_path, gaps, length):
    ticks = np.cumsum(np.random.default_rng(1).integers(*gaps, (8, length)), axis=1)
    edges = [own[own < length].tolist() for own in ticks]
    samples = sum(dense(own, length) << bit for bit, own in enumerate(edges))
    assert read(saved(tmp_path / "a.bin", samples.tobytes()), samplerate_hz=1).edges == edges
