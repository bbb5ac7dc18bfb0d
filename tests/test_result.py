"""A result at Python's prompt: its repr, and its whole frames as one array."""

import hashlib

import numpy as np
import pytest

import waves
from fw_decoder import Options, Simulation, UsageError, check, decode, simulate
from support import GALLERY, shared


def test_the_real_ring_is_a_few_lines_and_one_array():
    (ring,) = decode(shared("captures/ws2812b_neopixel24_24mhz.sr"), Options(chip="WS2812B"))
    assert repr(ring) == f"<Result pass: {ring.file!r}, 858 frames of WS2812B on 'DATA_IN'\n  findings: none>"
    assert repr(ring.frames[-1]).endswith(" ms: 15 packets, cut at the end>")
    times_s, values = ring.whole_frames()
    assert (type(values), values.shape, values.dtype) == (np.ndarray, (857, 24, 3), np.uint8)
    assert times_s.tolist() == [frame.start_s for frame in ring.frames[:-1]]
    assert hashlib.sha256(values[..., [1, 0, 2]].tobytes()).hexdigest().startswith("816a264ec2b5381b")


def test_a_lot_and_its_results_give_verdicts_and_codes(tmp_path):
    (tmp_path / "broken.sr").write_bytes(b"PK")
    lot = check([GALLERY / "t0h-long.sr", GALLERY / "fw1935.sr", tmp_path / "broken.sr"])
    assert repr(lot).splitlines() == [
        "<Lot of 3 units: 1 pass, 1 fail, 1 unreadable",
        "  findings: t0h-long (1)",
        "  causes: driver-timing (1)>",
    ]
    assert repr(lot.results[0]).endswith("\n  findings: t0h-long\n  causes: driver-timing>")
    assert repr(lot.results[2]).startswith("<Result unreadable: ") and "error: " in repr(lot.results[2])
    with pytest.raises(UsageError, match="`decode` keeps them"):
        lot.results[0].whole_frames()


def test_what_a_short_frame_has_not_sent_is_masked(tmp_path):
    frames = waves.frames([bytes([1, 2, 3]), bytes([4, 5, 6, 7, 8, 9])])
    (strip,) = decode(waves.sample(DIN=waves.joined(frames)).save(tmp_path / "unit.sr"))
    assert strip.whole_frames()[1].tolist() == [[[1, 2, 3], [None] * 3], [[4, 5, 6], [7, 8, 9]]]


def test_a_capture_without_a_whole_frame_gives_empty_arrays(tmp_path):
    simulate(tmp_path / "unit.sr", Simulation(chip="WS2816", frames=1, cut_end=0.5, probes=["din1=DIN"]))
    times_s, values = decode(tmp_path / "unit.sr", Options(chip="WS2816"))[0].whole_frames()
    assert (times_s.shape, values.shape, values.dtype) == ((0,), (0, 0, 3), np.uint16)
