"""A frame whose levels are not the channel's usual ones keeps its edges, and noise gains none."""

import numpy as np
import pytest
from capture_files import dense, led_edges, read, saved, session, volts

from fw_decoder.readers.common import text
from support import shared

FRAMES, BITS = 4, 48


def scope(tmp_path, rate, *traces, **options):
    entries = {f"analog-1-{n + 1}-1": np.asarray(trace, "<f4").tobytes() for n, trace in enumerate(traces)}
    settings = f"samplerate={rate:.0f}\n" + "".join(f"analog{n + 1}=A{n}\n" for n in range(len(traces)))
    return read(session(tmp_path / "a.sr", entries, settings), **options)


class Line:
    """Four frames, 300 us apart, with edges of 50 ns. Levels are given as (microseconds, volts) points."""

    def __init__(self, rate, seed=1):
        self.edges = led_edges(rate, FRAMES, BITS, seed=seed)
        self.times = np.arange(int(rate * 1.4e-3)) / rate * 1e6
        self.shape = volts(self.edges, len(self.times), 1, 0, ramp=int(rate * 50e-9) | 1)
        self.noise = np.random.default_rng(seed).normal(0, 1, len(self.times))

    def trace(self, low=((0, 0),), high=((0, 5),), noise=0.02):
        low, high = (np.interp(self.times, *zip(*points, strict=True)) for points in (low, high))
        return low + self.shape * (high - low) + noise * self.noise


def during(start, end, usual, other):
    return (start - 0.1, usual), (start, other), (end, other), (end + 0.1, usual)


LEVELS = {
    **{f"one frame at {v} V": {"high": during(500, 800, 5, v)} for v in (1.5, 2, 2.5, 2.75, 3.25, 3.5)},
    "the first frame sags": {"high": during(0, 500, 5, 2)},
    "all but one sag": {"high": during(500, 1400, 5, 2.6)},
    "a raised low": {"low": during(500, 800, 0, 3.8)},
    "a low that stays raised": {"low": ((400, 0), (550, 3.8))},
    "a low that starts raised": {"low": during(-1, 450, 0, 3.8)},
    "both levels move": {"low": during(500, 800, 0, 1.8), "high": during(500, 800, 5, 3.2)},
    "behind a probe": {"high": during(500, 800, 0.5, 0.2), "noise": 0.004},
    "0.3 V throughout": {"high": ((0, 0.3),), "noise": 0.004},
}


@pytest.mark.parametrize("rate", [10e6, 25e6, 100e6])
@pytest.mark.parametrize("levels", LEVELS)
def test_frames_of_other_levels_keep_their_edges(tmp_path, levels, rate):
    line = Line(rate)
    whole = scope(tmp_path, rate, line.trace(**LEVELS[levels]))
    assert (whole.levels, whole.edges) == ([0], [line.edges])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "levels",
    [
        {"high": ((600, 5), (660, 1.8), (800, 1.8), (801, 5))},
        {"high": during(620, 640, 5, 2.2)},
        {"low": ((600, 0), (660, 3.6), (700, 3.6), (800, 0))},
        {"high": during(500, 800, 5, 2.4), "noise": 0.12},
    ],
    ids=["sinking", "a dip", "a rising low", "noisy"],
)
def test_levels_that_move_inside_a_frame(tmp_path, monkeypatch, levels, seed):
    monkeypatch.setattr(text, "CHUNK_BYTES", 3000 << 2 * seed)
    line = Line(50e6, seed)
    rows = "".join(f"{v:.2f}\n" for v in line.trace(**levels))
    (found,) = read(saved(tmp_path / "a.csv", "CH1 (V)\n" + rows), samplerate_hz=50_000_000).edges
    assert len(found) == len(line.edges)
    assert np.abs(np.subtract(found, line.edges)).max() <= 1


def test_a_line_that_idles_high_and_sags(tmp_path):
    line = Line(100e6)
    line.shape = 1 - line.shape
    whole = scope(tmp_path, 100e6, line.trace(high=during(450, 800, 5, 1.5)))
    assert (whole.levels, whole.edges) == ([1], [line.edges])


@pytest.mark.parametrize("rate", [10e6, 25e6, 100e6])
@pytest.mark.parametrize("kind", ["noise", "copy", "spikes", "ripple", "ringing"])
def test_disturbances_are_no_pulses(tmp_path, kind, rate):
    line = Line(rate)
    neighbour = np.roll(line.shape, int(rate * 120e-6))
    after = np.arange(int(rate * 2e-6)) / rate
    falls = np.diff(dense(line.edges, len(line.times)).astype(int), prepend=0) < 0
    disturbance = {
        "noise": 0.4 * line.noise,
        "copy": 1.1 * neighbour,
        "spikes": 2.5 * np.gradient(neighbour),
        "ripple": 0.9 * np.sin(line.times * 2 * np.pi * 1.07),
        "ringing": np.convolve(falls, -2.8 * np.sin(after * 3e7) * np.exp(-after / 2.5e-7))[: len(falls)],
    }[kind]
    (found,) = scope(tmp_path, rate, line.trace() + disturbance).edges
    assert len(found) == len(line.edges)
    assert np.abs(np.subtract(found, line.edges)).max() <= 2


def test_a_given_threshold_stays_and_sees_all_that_crosses_it(tmp_path):
    line = Line(10e6)
    assert scope(tmp_path, 10e6, line.trace(high=during(500, 800, 5, 2.75)), threshold_v=2.5).edges == [
        line.edges
    ]
    (found,) = scope(tmp_path, 10e6, line.trace(high=during(500, 800, 5, 2)), threshold_v=2.5).edges
    assert len(found) == 2 * BITS * (FRAMES - 1)


@pytest.mark.parametrize(("name", "cut_v"), [("sagging-supply", 1), ("low-too-high", 4.4)])
def test_the_reported_cases(name, cut_v):
    path = shared(f"cases/verdicts/{name}.csv")
    last = np.loadtxt(path, delimiter=",", skiprows=1)[:, -1]
    assert read(path).edges[-1] == (np.flatnonzero(np.diff(last > cut_v)) + 1).tolist()


def test_one_short_frame_behind_a_probe_but_not_spikes_or_crosstalk(tmp_path):
    edges = led_edges(25e6, frames=1, bits=24)
    faint = volts(edges, 300_000, high=0.3, noise=0.005, ramp=1)
    assert scope(tmp_path, 25e6, faint).edges == [edges]
    assert scope(tmp_path, 25e6, faint, 16 * faint).edges == [[], edges]
    spikes = volts([tick + step for tick in edges for step in (0, 1)], 300_000, high=0.3, noise=0.005, ramp=1)
    assert scope(tmp_path, 25e6, spikes).edges == [[]]
