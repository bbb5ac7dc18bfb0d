"""A large session is inflated on a thread of its own."""

import threading
import zipfile

import numpy as np
import pytest

import fw_decoder
from front_ends import read_sampled
from fw_decoder.cores import read_ahead
from waves import Sampled


def test_the_thread_stays_close_and_ends_when_the_reader_gives_up():
    made, ended = [], threading.Event()

    def chunks():
        try:
            while True:
                made.append(1)
                yield b"x"
        finally:
            ended.set()

    ahead = read_ahead(chunks())
    assert next(ahead) == b"x"
    ahead.close()
    assert ended.wait(30) and len(made) < 10


def test_a_large_session_gives_its_edges_and_its_fault(tmp_path):
    edges = np.cumsum(np.random.default_rng(1).integers(1, 4000, 5000))
    path = Sampled(24 * 10**6, 12 << 20, {"DIN": (0, edges)}).save(tmp_path / "a.sr")
    assert read_sampled(path).channels["DIN"][1].tolist() == edges.tolist()
    with zipfile.ZipFile(path) as archive:
        crc = archive.getinfo("logic-1-1").CRC.to_bytes(4, "little")
    (tmp_path / "a.sr").write_bytes((tmp_path / "a.sr").read_bytes().replace(crc, bytes(4)))
    with pytest.raises(fw_decoder.CaptureError, match="a.sr.*checksum is wrong"):
        fw_decoder.decode(path)
