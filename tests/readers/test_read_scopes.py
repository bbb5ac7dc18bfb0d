"""Oscilloscope tables, and the step from volts to levels."""

import numpy as np
import pytest
from capture_files import dense, led_edges, read, refusal, saved, session, volts

from fw_decoder.readers import open_capture
from fw_decoder.readers.common import text
from support import shared

EDGES = led_edges(1e8, frames=2, bits=8, gap_s=15e-6)
END = 4500
VOLTS = volts(EDGES, END)
TIMES = np.arange(END) * 1e-8 - 2e-5


def rows(form):
    return "".join(
        form.format(n=n, t=t, us=t * 1e6, v=v, mv=v * 1e3) + "\n"
        for n, (t, v) in enumerate(zip(TIMES, VOLTS, strict=True))
    )


def tektronix_beside():
    settings = [
        f"Record Length,{END:e}",
        "Sample Interval,1.000000e-08",
        ",",
        "Source,CH1",
        "Vertical Units,V",
    ]
    lines = rows(",,{t:.12f},{v:10.5f},").splitlines()
    return "".join((settings[n] if n < len(settings) else ",") + line + "\n" for n, line in enumerate(lines))


SIGLENT = (
    f"Record Length,Analog:{END}\nSample Interval,CH1:{{}}\nVertical Units,CH1:V,,\nSource,CH1\nSecond,Volt\n"
)
LAYOUTS = {
    "rigol index": (
        "X,CH1,Start,Increment,\nSequence,Volt,-2e-05,1.000000e-08\n" + rows("{n},{v:.2e},"),
        "stated",
    ),
    "rigol time": ("X,CH1,\nSecond,Volt,\n" + rows("{t:.7e},{v:.5e},"), "inferred"),
    "rigol increment": ("CH1(V),t0 = -2e-05s, tInc = 1e-08,\n" + rows("{v:+.6E},,"), "stated"),
    "siglent": (SIGLENT.format("0.00000001") + rows("{t:.11f},{v:.5f}"), "stated"),
    "siglent, untrue interval": (SIGLENT.format("0.0000000000013") + rows("{t:.11f},{v:.5f}"), "inferred"),
    "tektronix": (
        f"Model,MSO54\nSample Interval,1e-08\nRecord Length,{END}\n,\nTIME,CH1\n" + rows("{t:.4e},{v:.3g}"),
        "stated",
    ),
    "tektronix beside": (tektronix_beside(), "stated"),
    "picoscope": ("Time;CH1\n(us);(mV)\n\n" + rows("{us:.8f};{mv:.3f}").replace(".", ","), "inferred"),
    "dsview": ("; Sample rate: 100 MHz\n CH1 (Unit: mV)\n" + rows("{mv:.5f}"), "stated"),
}


def analog(tmp_path, *traces, **options):
    entries = {f"analog-1-{n + 1}-1": np.asarray(trace, "<f4").tobytes() for n, trace in enumerate(traces)}
    settings = "samplerate=100 MHz\n" + "".join(f"analog{n + 1}=A{n}\n" for n in range(len(traces)))
    return read(session(tmp_path / "a.sr", entries, settings), **options)


@pytest.mark.parametrize(
    ("name", "channels", "rate", "end"),
    [("DS1054Z-A", 4, 2_000_000_000, 1200), ("DS2072A-1", 2, 200_000, 1400), ("DS1102E-D", 2, 500_000, 600)],
)
def test_real_rigol_files(name, channels, rate, end):
    path = shared(f"formats/rigol_{name}.csv")
    whole = read(path)
    assert (whole.names, whole.rate, whole.end) == ([f"CH{n + 1}" for n in range(channels)], rate, end)
    last = np.loadtxt(path, delimiter=",", skiprows=2, usecols=channels)
    crossings = np.flatnonzero(np.diff(last > np.percentile(last, [10, 90]).mean())) + 1
    assert len(whole.edges[-1]) >= 10
    assert np.abs(crossings[:, None] - whole.edges[-1]).min(axis=1).max() <= 5


@pytest.mark.parametrize("chunk_bytes", [1000, 1 << 18])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, monkeypatch, layout, chunk_bytes):
    monkeypatch.setattr(text, "CHUNK_BYTES", chunk_bytes)
    content, source = LAYOUTS[layout]
    whole = read(saved(tmp_path / "a.csv", content))
    assert (whole.names, whole.source, whole.signal) == (["CH1"], source, (10**8, [0], [EDGES], END))


def test_parts_of_tables_are_refused(tmp_path):
    path = tmp_path / "a.csv"
    lines = LAYOUTS["siglent"][0].splitlines(keepends=True)
    assert "states 4,500 rows, but it ends after 4,499" in refusal(saved(path, "".join(lines[:-1])))
    assert "line 4,505 ends inside a number" in refusal(saved(path, "".join(lines)[:-3]))
    assert read(saved(path, "".join(lines)[:-1])).end == END
    for layout in ("rigol time", "rigol index"):
        lines = LAYOUTS[layout][0].splitlines(keepends=True)
        assert "line 101: rows are missing" in refusal(saved(path, "".join(lines[:100] + lines[101:])))


def test_wrong_rates(tmp_path):
    path = saved(tmp_path / "a.csv", LAYOUTS["rigol time"][0])
    assert "rows come at 100,000,000 Hz" in refusal(path, samplerate_hz=24_000_000)
    assert "sample interval" in refusal(saved(path, LAYOUTS["rigol index"][0].replace("1.000000e-08", "0")))
    assert "spreadsheet" in refusal(saved(path, "Time,CH1\n" + rows("{t:.2E},{v:.2f}")))


@pytest.mark.parametrize(("low", "high"), [(0, 5), (0, 1.8), (-2.5, 2.5), (0, 0.33), (10, 12)])
def test_threshold_follows_the_signal(tmp_path, low, high):
    assert analog(tmp_path, low + VOLTS / 3.3 * (high - low)).edges == [EDGES]


def test_a_short_burst_with_overshoot_on_a_long_idle_line(tmp_path):
    trace = volts(EDGES, 2_000_000, noise=0.05)
    trace[np.array(EDGES[::2]) + 4] += 4
    trace[np.array(EDGES[1::2]) + 4] -= 2.5
    assert analog(tmp_path, trace).edges == [EDGES]


@pytest.mark.parametrize("level", [0, 3.3])
@pytest.mark.parametrize(
    ("noise", "step"), [(0.02, 1e-6), (0.25, 1e-6), (0.03, 0.08), (0.1, 0.2), (0.2, 0.4)]
)
def test_noise_is_not_data(tmp_path, level, noise, step):
    trace = level + np.rint(np.random.default_rng(1).normal(0, noise, 200_000) / step) * step
    whole = analog(tmp_path, trace)
    assert (whole.levels, whole.edges) == ([int(level > 0)], [[]])


def test_crosstalk_is_not_data(tmp_path):
    assert analog(tmp_path, VOLTS, VOLTS / 8).edges == [EDGES, []]


def test_slow_noisy_edges_count_once(tmp_path):
    edges = list(range(200, 9000, 300))
    found = analog(tmp_path, volts(edges, 9200, noise=0.12, ramp=101)).edges[0]
    assert len(found) == len(edges)
    assert np.abs(np.subtract(found, edges)).max() < 12


def test_unequal_slopes_do_not_change_the_width(tmp_path):
    start = (1 << 16) - 55  # the threshold is crossed in one chunk, and the hysteresis left in the next
    trace = np.concatenate((np.zeros(start), np.linspace(0, 4, 100), np.full(999, 4), np.zeros(999)))
    assert analog(tmp_path, trace).edges == [[start + 50, start + 1099]]


def test_threshold_option(tmp_path):
    trace = dense([100, 200], 900) * 1.0 + dense([300, 700], 900) * 5.0
    assert analog(tmp_path, trace).edges == [[300, 700]]
    assert analog(tmp_path, trace, threshold_v=0.5).edges == [[100, 200, 300, 700]]
    assert analog(tmp_path, trace, threshold_v=6).edges == [[]]
    assert read(saved(tmp_path / "a.csv", LAYOUTS["picoscope"][0]), threshold_v=1.65).edges == [EDGES]


@pytest.mark.parametrize("kind", ["csv", "sr"])
def test_levels_and_volts_are_handed_on(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(text, "CHUNK_BYTES", 5000)
    end = END if kind == "csv" else 150_000
    logic, signal = dense(EDGES, end), volts(EDGES, end).round(3)
    if kind == "csv":
        lines = "".join(f"{n * 1e-8:.8f},{logic[n]},{signal[n]},0.25\n" for n in range(end))
        path = saved(tmp_path / "a.csv", "Time,D,A,B\n" + lines)
    else:
        entries = {"logic-1-1": logic.tobytes(), "analog-1-2-1": signal.astype("<f4").tobytes()}
        entries["analog-1-3-1"] = np.full(end, 0.25, "<f4").tobytes()
        path = session(
            tmp_path / "a.sr", entries, "samplerate=100M\nunitsize=1\nprobe1=D\nanalog2=A\nanalog3=B"
        )
    capture = open_capture(path)
    assert list(capture.levels) == [1, 2]
    assert tuple(capture.levels[1]) == pytest.approx((0, 3.3, 1.65, signal.min(), signal.max()), abs=0.01)
    assert tuple(capture.levels[2]) == (0.25, 0.25, None, 0.25, 0.25)
    start = 0
    for block in list(capture.blocks()):
        assert block.volts(0) is None
        assert block.volts(1).ticks.tolist() == list(range(start, block.end))
        assert np.allclose(block.volts(1).volts, signal[start : block.end])
        start = block.end
    assert start == end
