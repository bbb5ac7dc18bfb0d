"""Files of kinds that are not read, and tables with more channels than an analyzer has."""

import struct

import numpy as np
import pytest

from fw_decoder import CaptureError, Options, UsageError, check, decode
from fw_decoder.engine.roles import MOST_BUSY_CHANNELS
from fw_decoder.readers.kinds import kind_of
from support import SEEDS, shared

RATE = Options(samplerate_hz=24_000_000)
VOLTS = np.linspace(-0.2, 3.3, 1000, dtype="<f4").tobytes()


def placed(fields):
    head = bytearray(0x2000)
    for offset, data in fields.items():
        head[offset : offset + len(data)] = data
    return bytes(head)


def siglent(version, time_base, rate):
    return placed(
        {0: bytes([version]), time_base: struct.pack("<dI", 200, 6), rate: struct.pack("<dI", 1, 11)}
    )


@pytest.mark.parametrize(
    ("name", "maker"),
    [
        ("kingst.kvdat", "KingstVIS"),
        ("siglent_start.bin", "Siglent"),
        ("rohde_header.bin", "Rohde & Schwarz"),
        ("rohde_data.Wfm.bin", "Rohde & Schwarz"),
    ],
)
def test_a_real_foreign_file_is_unreadable_under_any_name(tmp_path, name, maker):
    (tmp_path / "unit.bin").write_bytes(shared(f"formats/{name}").read_bytes())
    (result,) = check(tmp_path, RATE).results
    assert result.verdict == "unreadable" and maker in result.error and "as CSV" in result.error


HEADS = [
    ("Rigol", b"RG03"),
    ("Rigol", b"\xa5\xa5\x38\0DS2072A"),
    ("Rigol", b"\xa5\xa5\0\0"),
    ("Rigol", b"\x01\xff\xff\xff\x01\xa5\x38\0DS1054Z"),
    ("Rigol", placed({0: b"\2", 36: b"\x78\x9c"})),
    ("Keysight", b"AG01"),
    ("Owon", b"SPBXDS"),
    ("Hantek", b"lwf\0"),
    ("Tektronix", b"\xf0\xf0:WFM#002"),
    ("Tektronix", b":WFMOUTPRE:BYT_NR 2;:CURVE #44000"),
    ("LeCroy", b"#9000004346WAVEDESC\0"),
    ("Yokogawa", b"//YOKOGAWA ASCII FILE FORMAT\r\n\r\n$PublicInfo\r\n"),
    ("Siglent", siglent(0, 0xA84, 0xAA8)),
    ("Siglent", siglent(2, 0x198, 0x1EC)),
    ("Siglent", siglent(4, 0x19C, 0x1F0)),
    ("Siglent", siglent(5, 0x1B68, 0x1B78)),
    ("Siglent", b"\6\0\0\0\x6c\0\0\0SDS2104X HD\0"),
    ("Siglent", placed({0xBC: struct.pack("<f", 500), 0x104: b"\1", 0x248: b"\x0c"})),
    ("Rohde", struct.pack("<II", 0, len(VOLTS))),
    ("Rohde", struct.pack("<II", 4, 10)),
    ("WAV", b"RIFF\0\0\0\0WAVE"),
    ("picture", b"BM\x36\x94\x11\0\0\0\0\0\x36\0\0\0\x28\0"),
]


@pytest.mark.parametrize(("maker", "head"), HEADS, ids=[maker for maker, _ in HEADS])
def test_a_signature_is_never_taken_for_samples(tmp_path, maker, head):
    (tmp_path / "unit.bin").write_bytes(head + VOLTS)
    with pytest.raises(CaptureError, match=f"unit.bin: it is not a capture.*{maker}"):
        decode(tmp_path / "unit.bin", RATE)


@pytest.mark.parametrize(("name", "maker"), [("a.Wfm.bin", "Rohde"), ("a.psdata", "PicoScope")])
def test_some_are_known_by_their_names(tmp_path, name, maker):
    (tmp_path / name).write_bytes(bytes(5000))
    with pytest.raises(CaptureError, match=maker):
        decode(tmp_path / name, RATE)


@pytest.mark.parametrize("unitsize", [1, 2, 4])
def test_samples_are_not_taken_for_a_signature(unitsize):
    """Three busy lines beside others that rest low or high."""
    for seed in range(5 * SEEDS):
        random = np.random.default_rng(seed)
        words = (random.integers(0, 8, 3000) | random.choice([0, 0xFFFFFFF8])).astype(f"<u{unitsize}")
        samples = np.repeat(words, random.integers(3, 21, len(words))).tobytes()
        assert kind_of(samples, len(samples)) == "raw", seed


def wide_table(path, channels, busy):
    """The channels `busy` have a frame of one chip."""
    levels = [0] * 2500 + [1, 1, 1, 0, 0, 0, 0, 0, 0, 0] * 24 + [0] * 2500
    cells = {level: ",".join(str(level * (at in busy)) for at in range(channels)) for level in (0, 1)}
    rows = [f"{at / 8e6:.9f},{cells[level]}" for at, level in enumerate(levels) if level != levels[at - 1]]
    names = ",".join(f"Channel {at}" for at in range(channels))
    path.write_text(
        "\n".join([f"Time [s],{names}", f"0.000000000,{cells[0]}", *rows, f"0.001000000,{cells[0]}\n"])
    )
    return path


@pytest.mark.parametrize("auto", [False, True])
def test_too_many_busy_channels_need_a_named_line(tmp_path, auto):
    path = wide_table(tmp_path / "wide.csv", 300, range(MOST_BUSY_CHANNELS + 1))
    with pytest.raises(UsageError, match=r"wide.csv: more than 128 of its 300 channels.*--din"):
        decode(path, Options(auto=auto, din=7 if auto else ()))
    assert [result.packet_count for result in decode(path, Options(din=7))] == [1]


@pytest.mark.parametrize("busy", [(), (3, 1150)])
def test_idle_channels_do_not_count(tmp_path, busy):
    results = decode(wide_table(tmp_path / "wide.csv", 1200, busy), Options(samplerate_hz=8_000_000))
    if busy:
        assert [(result.lines.din, result.packet_count) for result in results] == [
            ("Channel 3", 1),
            ("Channel 1150", 1),
        ]
        assert results[0].skipped_channels == [f"Channel {at}" for at in range(1200) if at not in busy]
    else:
        assert [finding.code for result in results for finding in result.findings] == ["no-data"]
