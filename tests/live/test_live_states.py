"""What the watch says of a strip, and when, by the signal's own time."""

import random

import numpy as np
import pytest
from streams import RATE, THREE, Watched, bouncing, level, rewired, seconds, simulated, strip

from fw_decoder.live import log_text, summary
from fw_decoder.readers import open_capture
from fw_decoder.srfile import sample_blocks
from support import shared


def links(state):
    return [link.state for link in state.links]


@pytest.mark.parametrize(
    ("fault", "code", "lines"),
    [
        ("open:din3", "main-dead", ["dead", "has data", "forwards"]),
        ("stuck:din3", "main-dead", ["stuck high", "has data", "forwards"]),
        ("open:fdin3", "backup-dead", ["has data", "dead", "forwards"]),
        ("dead:3", "do-silent", ["has data", "healthy", "silent"]),
    ],
)
def test_a_broken_wire_and_its_return_show_within_half_a_second(fault, code, lines):
    good, broken = strip(0.3), strip(0.5, fault)
    watched = Watched(good, broken, strip(0.5), **THREE)
    assert watched.statuses[0] == watched.statuses[-1] == "ok" and set(watched.statuses[1:-1]) == {"fault"}
    shown = next(change for change in watched.log if links(change.state) == lines)
    assert [fault.code for fault in shown.state.faults] == [code]
    assert 0 < shown.time_s - seconds(good) <= 0.4
    assert 0 < watched.log[-1].time_s - seconds(good, broken) <= 0.4
    assert links(watched.states[0]) == ["has data", "healthy", "forwards"]


def test_a_fault_of_one_frame_is_logged_with_its_place_in_the_stream():
    watched = Watched(strip(1, "flip:do3:5.3@30"), **THREE, at=3)
    assert watched.statuses == ["ok", "fault", "ok"]
    (now,), (overall,) = watched.log[1].state.faults, watched.results[0].findings
    assert now.examples == overall.examples and now.examples[0].frame == 30
    (untimed,) = log_text.explanations(watched.log[1].state, timed=False)
    assert (
        "frame 30" in now.message and "frame 30" not in untimed and "Chip 3 gets well-formed bits" in untimed
    )


def test_a_strip_that_falls_silent_is_no_fault_and_leaves_no_colours():
    watched = Watched(strip(0.4), level(0.5), **THREE)
    assert watched.statuses == ["ok", "silent"] and watched.log[1].time_s - 0.4 <= 0.4
    (state,) = watched.states
    assert (state.picture, state.refresh_hz, state.faults, state.stopped) == (None, None, [], None)
    assert links(state) == ["silent"] * 3 and watched.results[0].verdict == "pass"


@pytest.mark.parametrize("bits", [60, 72])
def test_a_strip_that_stops_for_good_inside_a_frame(bits):
    frame = simulated(frames=1, probes=["din1"])
    part = frame[: frame.index(1) + 30 * bits - 2]
    watched = Watched(strip(0.4, probes=("din1",)), part, level(0.5), din="D0")
    last = watched.log[-1]
    assert last.state.status == "silent" and last.time_s - 0.4 <= 0.4
    assert f"stopped inside a frame, after {bits} of 192 bits" in log_text.message(last)


@pytest.mark.parametrize("options", [{"din": "D0"}, {}, {"auto": True}])
def test_a_line_that_sticks_high(options):
    watched = Watched(strip(0.4, probes=("din1",)), level(0.6, 1), **options)
    assert watched.log[1].state.faults[0].code == "stuck-high" and watched.log[1].time_s <= 0.8
    assert links(watched.states[0]) == ["stuck high"]


@pytest.mark.parametrize("faults", [(), ("stuck:din3",)])
def test_a_slow_strip_does_not_flap(faults):
    watched = Watched(simulated(frames=5, at=3, reset_ns=1e9, faults=faults), **THREE)
    assert watched.statuses == ["fault" if faults else "ok"]
    assert watched.states[0].refresh_hz == pytest.approx(1, rel=0.01) and watched.states[0].picture.chips == 6


def test_a_long_silence_is_not_taken_for_the_rhythm():
    watched = Watched(strip(0.3), level(1), strip(0.2), level(0.5), **THREE)
    assert watched.statuses == ["ok", "silent", "ok", "silent"]


def test_another_chip_leaves_nothing_stale():
    near = strip(0.4, t0h_ns=480, probes=("din1", "do1"), colours=("red",))
    far = strip(0.5, length=20, probes=("din5", "do7"), colours=("blue",))
    (state,) = Watched(near, far, din="D0", do="D1").states
    assert (state.status, state.result.cascade[0].span, state.picture.chips) == ("ok", 3, 16)
    assert state.picture.pixels.tolist() == [[0, 0, 255]] * 16
    assert state.result.timing["t0h"].max_ns < 400


@pytest.mark.parametrize(("seed", "open_byte"), [(1, 0), (2, 0), (3, 255)])
def test_a_bouncing_probe_does_not_flood_the_log(seed, open_byte):
    busy = simulated(frames=60, length=30, at=3, reset_ns=4.5e6)
    lifting, landing = bouncing(busy, seed, open_byte), bouncing(busy, -seed % 99, open_byte)
    watched = Watched(strip(0.3), lifting, level(0.6, open_byte), landing, strip(0.5, at=5), **THREE)
    assert len(watched.log) <= 6 and watched.statuses[-1] == "ok" and "silent" in watched.statuses
    assert watched.states[0].picture.chips == 4


def test_the_log_does_not_depend_on_how_the_samples_arrive():
    parts = strip(0.3), strip(0.3, "open:din3"), level(0.4), strip(0.3)
    logs = [
        [
            (change.time_s, log_text.message(change))
            for change in Watched(*parts, piece=piece, **THREE).changes
        ]
        for piece in (65_536, 777_777, 10**8)
    ]
    assert logs[0] == logs[1] == logs[2] and len(logs[0]) >= 4


@pytest.mark.parametrize("seed", range(8))
def test_no_look_finds_a_fault_in_a_sound_strip(seed):
    dice = random.Random(seed)
    chip = dice.choice(["FW1935", "FW1834", "FW1906", "FW3124", "WS2812B", "TM1814"])
    length, at = dice.choice([5, 60, 700]), dice.randint(1, 3)
    reset_ns = dice.choice([None, 3e6, 17e6])
    frames = min(300, int(0.5 / (length * 40e-6 + (reset_ns or 4e5) / 1e9)))
    probes = [f"din{at}", f"do{dice.randint(at, length - 1)}"] + [f"fdin{at}"] * (chip == "FW1935")
    samples = simulated(
        chip=chip, length=length, frames=frames, reset_ns=reset_ns, probes=probes, jitter_ns=20, cut_start=0.4
    )
    watched = Watched(samples, chip=chip, at=at, din="D0", do="D1", fdin="D2" if len(probes) > 2 else None)
    assert watched.statuses == ["ok"] and watched.states[0].picture.chips == length - at + 1


@pytest.mark.parametrize(
    ("options", "codes"),
    [({"chip": "WS2812B"}, []), ({"chip": "WS2812B", "limits": {"t0h_min": 320}}, ["t0h-short"])],
)
def test_a_real_strip_has_one_state_even_with_a_mean_5_ns_outside_its_limit(options, codes):
    capture, parts, start = open_capture(shared("captures/ws2812b_neopixel24_24mhz.sr")), [], 0
    line = next(at for at, channel in enumerate(capture.channels) if channel.name == "DATA_IN")
    for block in capture.blocks():
        parts += map(bytes, sample_blocks([block.level(line)], [block.edges(line)], block.end, start))
        start = block.end
    watched = Watched(*parts, **options)
    assert [[fault.code for fault in change.state.faults] for change in watched.log] == [codes]
    assert watched.states[0].picture.chips == 24


def test_without_options_each_busy_channel_is_a_strip_also_after_a_silent_start():
    watched = Watched(level(0.4), rewired(strip(0.6), 1, 4, 6))
    assert [(change.state.name, change.state.status) for change in watched.log] == [
        ("D1", "ok"),
        ("D4", "ok"),
        ("D6", "ok"),
    ]
    assert "--din D1 --do D6 --fdin D4" in watched.notices("hint")[0].message


def test_auto_follows_the_probe_to_other_roles_and_another_chip():
    other = rewired(strip(0.5, chip="FW1834", probes=("din2", "do4")), 5, 3)
    watched = Watched(level(0.37), strip(0.4), level(0.5), other, auto=True)
    assert watched.statuses == ["ok", "silent", "ok"]
    assert [(result.lines.din, result.lines.do, result.verdict) for result in watched.results] == [
        ("D0", ["D2"], "pass"),
        ("D5", ["D3"], "pass"),
    ]
    assert [result.frame_count for result in watched.results] == [20, 25]
    assert watched.states[0].result.cascade[0].span == 3 and watched.states[0].picture.pixels.shape == (7, 4)


def test_auto_is_not_ok_with_lines_that_may_hide_a_dead_din():
    watched = Watched(strip(0.4, "dead:2", chip="WS2815"), auto=True)
    assert (watched.statuses, watched.results[0].verdict) == (["inconclusive"], "inconclusive")
    two_chips = strip(0.4, chip="FW1834", probes=("din2", "do3"))
    assert Watched(two_chips, auto=True, chip="FW1834").statuses == ["ok"]


@pytest.mark.parametrize(
    ("fault", "lift_s", "code"),
    [("open:din3", 0, "main-dead"), ("open:din3", 0.5, "main-dead"), ("open:fdin3", 0, "backup-dead"),
     ("dead:3", 0, "do-silent"), ("tied:3", 0, "backup-tied"), ("swapped:3", 0, "lines-swapped")],
)  # fmt: skip
def test_auto_does_not_explain_a_wiring_fault_away(fault, lift_s, code):
    watched = Watched(strip(0.3), level(lift_s), strip(0.8, fault), auto=True)
    assert [fault.code for fault in watched.states[0].faults] == [code]


def test_auto_does_not_explain_a_timing_fault_away_as_another_chip():
    watched = Watched(strip(0.3, at=1), strip(0.6, at=1, t0h_ns=480), auto=True)
    assert set(watched.statuses[1:]) == {"fault"} and len(watched.notices("recognised")) == 1


def test_a_second_timing_fault_that_comes_and_goes_is_logged_once():
    one, both = strip(0.5, at=1, t0h_ns=250), strip(0.3, at=1, t0h_ns=250, t1h_ns=1080)
    assert len(Watched(both, one, both, one, both, din="D0").log) == 1


def test_auto_takes_up_a_probe_that_is_set_on_later():
    watched = Watched(strip(0.3, probes=("din3",)), strip(0.6), auto=True)
    assert links(watched.states[0]) == ["has data", "healthy", "forwards"] and "fault" not in watched.statuses


def test_a_line_that_never_pauses_is_said_to_and_is_judged_in_parts(monkeypatch):
    monkeypatch.setattr(summary, "_LONGEST_FRAME_S", 0.3)
    monkeypatch.setattr(summary, "_LISTED_PARTS", 1)
    endless = (b"\1" * 8 + b"\0" * 22 + b"\1" * 18 + b"\0" * 12) * (RATE // 60)
    watched = Watched(endless, endless[: RATE // 2], din="D0")
    assert watched.statuses[-1] == "inconclusive" and "never pause" in log_text.message(watched.log[-1])
    assert max(result.duration_s for result in watched.results) < 0.4
    assert any("later part" in hint for result in watched.results for hint in result.hints)


def test_an_input_that_never_pauses_beside_one_that_has_frames_is_the_dead_one():
    frames = np.frombuffer(level(0.01) + strip(0.7, reset_ns=33e6), np.uint8)
    noise = np.resize(np.array([1] * 8 + [0] * 22, np.uint8), len(frames))
    watched = Watched((frames & 2 | noise).tobytes(), din="D0", fdin="D1")
    assert [[fault.code for fault in change.state.faults] for change in watched.log] == [["main-dead"]]


def test_few_samples_are_held():
    history = Watched(level(1), strip(1), level(1), **THREE).monitor.history
    assert history.end - history.start < 0.3 * RATE


def test_from_and_to_keep_the_times_of_the_stream():
    watched = Watched(strip(1, "open:din3@1-10", "open:fdin3@30"), **THREE, from_s=0.31, to_s=0.91)
    (result,) = watched.results
    assert watched.statuses == ["ok", "fault", "ok"] and result.duration_s == pytest.approx(0.6)
    assert result.findings[0].examples[0].time_s == pytest.approx(0.58, abs=0.01)
