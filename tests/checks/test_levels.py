"""Vih and Vil, on captures in volts."""

import numpy as np
import pytest

import fw_decoder
import waves
from front_ends import cli, codes, finding, told
from waves import US

DATA = bytes(range(100, 112))
RATE = 50 * 10**6


def trace(frames, highs=5.0, low=0.0, noise=0.0, ringing=0.0, seed=0):
    """`highs` is one level, or one for each frame."""
    time = np.arange(int((frames[-1][-1][1] + 100 * US) * RATE / 1e9)) * 1e9 / RATE
    volts = np.full(len(time), low)
    for pulses, high in zip(frames, np.broadcast_to(highs, len(frames)), strict=True):
        for rise, fall in pulses:
            inside = slice(*np.searchsorted(time, (rise, fall)))
            since = time[inside] - rise
            volts[inside] = high + ringing * np.exp(-since / 40) * np.cos(since / 10)
    return volts + np.random.default_rng(seed).normal(0, noise, len(time))


@pytest.fixture
def scope(tmp_path):
    def save(**lines):
        length = min(map(len, lines.values()))
        columns = [np.arange(length) / RATE, *(volts[:length] for volts in lines.values())]
        path = tmp_path / "scope.csv"
        header = ",".join(["Time [s]", *(f"{name} [V]" for name in lines)])
        rows = ("%.8f" + ",%.3f" * len(lines) + "\n") * length
        path.write_text(header + "\n" + rows % tuple(np.transpose(columns).ravel().tolist()))
        return path

    return save


def frames(count=2, data=DATA):
    return waves.frames([data] * count, start=100 * US, reset=220 * US)


def decoded(path, **options):
    (result,) = fw_decoder.decode(path, fw_decoder.Options(**options))
    return result


def level_checks(result):
    return {(check.name, check.line): check.outcome for check in result.checks if check.unit == "V"}


@pytest.mark.parametrize(
    ("signal", "faults"),
    [
        ({}, set()),
        ({"highs": 3.6, "low": 1.4, "noise": 0.05}, set()),
        ({"highs": 3.5, "noise": 0.1}, set()),
        ({"highs": 3.3}, {"vih-low"}),
        ({"highs": 3.3, "noise": 0.08, "ringing": 1.0}, {"vih-low"}),
        ({"low": 1.7, "noise": 0.05}, {"vil-high"}),
        ({"highs": 0.5, "noise": 0.005}, {"vih-low"}),
    ],
)
def test_levels_against_the_datasheet(signal, faults, scope):
    result = decoded(scope(DIN=trace(frames(), **signal)))
    assert (codes(result), result.frames[1].data) == (faults, DATA)
    levels = result.levels["DIN"]
    assert levels.high_v == pytest.approx(signal.get("highs", 5), abs=0.05)
    assert levels.low_v == pytest.approx(signal.get("low", 0), abs=0.05) and levels.low_v < levels.threshold_v
    assert all(found.count == 2 for found in result.findings)


def test_a_level_on_the_limit_is_undecided(scope):
    result = decoded(scope(DIN=trace(frames(), 3.5, noise=0.1)))
    assert level_checks(result) == {("vih_min", "DIN"): "undecided", ("vil_max", "DIN"): "met"}


@pytest.mark.parametrize("sagging", range(4))
def test_one_frame_that_sags_is_found_among_good_ones(sagging, scope):
    highs = [2.75 if at == sagging else 5 for at in range(4)]
    result = decoded(scope(DIN=trace(frames(4), highs, noise=0.02)))
    found = finding(result, "vih-low")
    assert found.frames == [[sagging + 1] * 2] and "2.75 V" in found.message and "sags" in told(result)


def test_a_sag_in_part_of_a_long_frame_is_found(scope):
    (pulses,) = frames(1, DATA * 20)
    assert codes(decoded(scope(DIN=trace([pulses[:1500], pulses[1500:]], [5, 3.1])))) == {"vih-low"}


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize(
    ("start_us", "end_us", "high", "volts", "code"),
    [
        (150, 153, True, 3.3, "vih-low"),
        (190, 220, True, 2.0, "vih-low"),
        (150, 160, False, 2.0, "vil-high"),
        (300, 301, False, 2.0, "vil-high"),
    ],
)
def test_a_few_pulses_or_a_part_of_the_reset_can_break_a_level(
    start_us, end_us, high, volts, code, noise, scope
):
    signal = trace(frames(), noise=noise)
    part = signal[start_us * RATE // 10**6 : end_us * RATE // 10**6]
    part[(part > 2.5) == high] += volts - 5 * high
    found = finding(decoded(scope(DIN=signal)), code)
    assert found.frames == [[1, 1]] and start_us <= found.examples[0].time_s * 1e6 <= end_us


def test_pulses_too_weak_to_be_read_leave_the_values_undecided(scope):
    (pulses,) = frames(1, b"\xfe" * 27)
    zeros = pulses[7::8][:24]
    signal = trace([zeros, [pulse for pulse in pulses if pulse not in zeros]], [2.9, 5], noise=0.02)
    assert decoded(scope(DIN=signal), fail_on="error").verdict == "inconclusive"
    assert decoded(scope(DIN=signal)).verdict == "fail"


@pytest.mark.parametrize("tau_ns", [20, 100])
def test_slopes_and_noise_are_no_faults(tau_ns, scope):
    decay = np.exp(-np.arange(60) * 1e9 / RATE / tau_ns)
    signal = np.convolve(trace(frames(4)), decay / decay.sum())
    noise = np.convolve(np.random.default_rng(1).normal(0, 0.3, len(signal)), [0.4] * 3, "same")
    assert set(level_checks(decoded(scope(DIN=signal + noise))).values()) == {"met"}


def test_each_line_is_judged(scope):
    din = frames()
    result = decoded(scope(DIN=trace(din), DO=trace(waves.forwarded(din), low=3.8)))
    assert [(found.code, found.line, found.frames) for found in result.findings] == [
        ("vil-high", "DO", [[1, 2]])
    ]


@pytest.mark.parametrize(
    ("high", "words"), [(3.3, "level shifter"), (0.33, "10:1 probe"), (0.5, "10:1 probe")]
)
def test_the_usual_causes_are_named(high, words, scope):
    assert words in told(decoded(scope(DIN=trace(frames(), high, noise=0.005))))


def test_a_swing_too_small_to_be_read_is_stated(scope):
    assert "between 0 V and 0.3 V" in finding(decoded(scope(DIN=trace(frames(), 0.3))), "no-data").message


def test_a_users_own_levels(scope, tmp_path):
    path = scope(DIN=trace(frames(), 3.3, 0.6))
    assert cli("check", path, "--limit", "vih_min=3.0V").returncode == 0
    (tmp_path / "station.toml").write_text('[limits]\nvih_min = 3\nvil_max = "500mV"\n')
    done = cli("check", path, "--config", tmp_path / "station.toml")
    assert done.returncode == 1 and "your limit allows at most 0.5 V" in done.stdout
    assert "below vih_min" in cli("check", path, "--limit", "vil_max=4V").stderr


def test_levels_are_not_judged_behind_an_inverter(scope):
    result = decoded(scope(DIN=3.3 - trace(frames(), 3.3)), invert=True)
    assert (result.verdict, level_checks(result), result.frames[0].data) == ("pass", {}, DATA)


def test_a_threshold_above_the_signal_says_what_it_reaches(scope):
    path = scope(CH1=np.zeros(10**6), CH2=trace(frames(), 3.3))
    assert "CH2 reaches only 3.3 V" in told(decoded(path, threshold_v=4), "no-data")
