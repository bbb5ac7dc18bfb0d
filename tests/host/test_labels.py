"""What the rows say at a glance, in a host that never tells the capture's end."""

from unittest import mock

import pytest

import fw_decoder
import waves
from front_ends import both, decoder, decoder_class, read_sampled, run_sigrok
from rules import faults
from support import GALLERY

DATA = bytes.fromhex("ff8000 010203")


@pytest.fixture
def simulated(tmp_path):
    def make(*lines, **settings):
        fw_decoder.simulate(tmp_path / "a.sr", fw_decoder.Simulation(**settings))
        return only(read_sampled(tmp_path / "a.sr"), *lines)

    return make


def only(sampled, *lines):
    return waves.Sampled(sampled.rate, sampled.length, {line: sampled.channels[line] for line in lines})


def of_class(shown, kind):
    return [(start, end, texts) for start, end, name, texts in shown.annotations if name == kind]


def test_frames_and_bits_have_their_times_behind_the_text_that_scripts_read():
    pulses = faults.held(faults.paused(waves.frame(DATA, t0h=350, t1h=800), 16, 20_000), 30, 4000)
    sampled = waves.sample(100 * 10**6, DIN=pulses)
    shown = decoder(sampled, "never", chip="WS2812B")
    whole = "Frame 1: 2 chips; WS2812B GRB; mean T0H 350 ns, T1H 800 ns, period 1250 ns"
    assert of_class(shown, "frame")[0][2][:2] == ["Frame 1: 2 chips", whole]
    bits = [texts for _, _, texts in of_class(shown, "bit")]
    assert (bits[0], bits[15], bits[30]) == (["1", "1: 800 ns of 1250 ns"], ["0", "0: 350 ns"], ["1"])
    shown = decoder(sampled, chip="WS2812B", times="yes")
    assert (shown.texts("frame"), shown.texts("bit")[9]) == ([whole], "0: 350 ns of 1250 ns")


@pytest.mark.parametrize("times", ["no", "yes"])
def test_the_first_label_fixes_the_others_in_a_host_that_shares_labels(simulated, times):
    faults = ["stall:2.4@2", "glitch:din1:2.5@1", "stall:3.4=30us@3"]
    sampled, labels = simulated("DIN", "DO", "FDIN", jitter_ns=40, faults=faults), {}
    with mock.patch.dict(decoder_class().decode.__globals__, shares_labels=lambda host: True):
        shown = decoder(sampled, times=times)
    for _, _, kind, texts in shown.annotations:
        assert labels.setdefault((kind, texts[0]), texts) == texts
    assert len(set(shown.texts("bit"))) > 2 or times == "no"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"t0h_ns": 417}, "t0h-long: all 0 bits are high for about 417 ns, limit 410 ns"),
        (
            {"t1h_ns": 1083.3, "clock_ppm": 0},
            "t1h-long: all 1 bits are high for about 1083 ns, limit 1000 ns",
        ),
        ({"period_ns": 1220}, "period-short: on average, bit periods last 1220 ns, limit 1250 ns"),
    ],
)
def test_a_steady_fault_and_its_cause_are_on_every_frame(simulated, settings, words):
    shown = decoder(simulated("DIN", length=100, frames=4, **{"clock_ppm": 100} | settings), "never")
    starts = [start for start, _, _ in of_class(shown, "frame")]
    assert [(start, texts[0]) for start, _, texts in of_class(shown, "faulty-frame")] == [
        (start, words) for start in starts
    ]
    assert [start for start, _, texts in of_class(shown, "cause") if "driver-timing" in texts] == starts


def test_a_fault_is_not_called_steady_in_frames_that_are_right_or_have_one_long_pulse():
    slow, right = waves.frames([DATA * 4], t0h=460), waves.frames([DATA * 4] * 2, start=10**6, t0h=400)
    right[1][9][1] += 40
    shown = decoder(waves.sample(100 * 10**6, DIN=waves.joined(slow + right)), "never")
    assert shown.texts("faulty-frame") == [
        "t0h-long: all 0 bits are high for about 460 ns, limit 410 ns",
        "1 x t0h-long",
    ]


def test_a_steady_fault_names_its_line():
    din = waves.frames([DATA * 4] * 2)
    do = [[rise, fall + 100 * (fall - rise < 500)] for rise, fall in waves.joined(waves.forwarded(din))]
    shown = decoder(waves.sample(100 * 10**6, DIN=waves.joined(din), DO=do), "never")
    assert [text.split(":")[0] for text in shown.texts("faulty-frame")] == ["t0h-long on DO"] * 2


def test_short_labels_keep_the_figure():
    shown = decoder(read_sampled(GALLERY / "stall.sr"), "never")
    for kind, figure in (("violation", "21.25 us"), ("faulty-frame", "21.25 us"), ("note", "20.5 us")):
        ((_, _, texts),) = of_class(shown, kind)
        assert texts[-2] == figure and all(figure in text for text in texts[1:-1])


@pytest.mark.parametrize(
    ("line", "words"), [("din", "DIN is dead; suspect chip 6"), ("fdin", "FDIN is dead")]
)
def test_an_outage_is_one_bar_with_one_cause_and_no_idle(simulated, line, words):
    sampled = simulated("DIN", "FDIN", frames=80, at=7, faults=[f"open:{line}7@3-72"])
    shown = decoder(sampled, "never", at=7)
    errors, bars = of_class(shown, "error"), of_class(shown, "outage")
    start, end, texts = bars[-1]
    assert (start, end) == (errors[0][0], errors[-1][1]) and texts[0].startswith(words + " (70 frames, ")
    assert {bar[0] for bar in bars} == {start} and len(bars) < 60
    assert len(shown.texts("cause")) == 1
    lows = of_class(shown, "idle") + of_class(shown, "fdin-reset")
    assert max(last - first for first, last, _ in lows) < (end - start) / 50


def test_a_backup_that_is_open_at_chip_1_is_no_outage(simulated):
    shown = decoder(simulated("DIN", "FDIN", first_backup="open"), at=1)
    assert shown.counts == {"backup-dead": 3} and not shown.texts("outage")


@pytest.mark.parametrize("span", [0, 1])
def test_do_with_data_beside_a_silent_din_asks_for_the_backup_at_once(span):
    shown = decoder(only(read_sampled(GALLERY / "dead-chip.sr"), "DIN", "DO"), "never", span=span)
    assert shown.texts("outage")[-1].startswith("DO has data while DIN is silent: assign Backup (3 frames")
    assert len(shown.texts("undecided", "error")) == 3


def test_a_long_chain_that_lags_behind_din_is_no_outage():
    din = waves.frames([DATA * 2] * 3, reset=2 * 10**6)
    do = waves.forwarded(din, 3, delay=100_000)
    lines = {"DIN": waves.joined(din), "DO": waves.joined(do)}
    shown = decoder(waves.sample(start=din[0][-1][1] + 10_000, end=do[0][-1][1] + 10**6, **lines), "never")
    assert shown.texts("do-packet") and not shown.texts("outage", "error")


def test_the_cause_of_a_single_frame_is_drawn_across_it(simulated):
    shown = decoder(simulated("DIN", frames=1, faults=["stall:2.4@1"]), "never")
    ((start, end, texts),), ((first, last, _),) = of_class(shown, "cause"), of_class(shown, "frame")
    assert start == first < last < end and "the controller stalls for 20.92 us" in texts


def test_a_cause_without_a_place_is_drawn_across_the_capture():
    sampled = waves.sample(end=2 * 10**6, DIN=[])
    assert [place[:2] for place in of_class(decoder(sampled), "cause")] == [(0, sampled.length)]


@pytest.mark.parametrize("cut_ns", [0, 300, 700, 2000, 60_000])
def test_the_stated_samples_end_a_capture_as_a_host_would(cut_ns):
    pulses = waves.frame(DATA * 2)
    sampled = waves.sample(end=pulses[-3][0] + cut_ns, DIN=pulses)
    assert both(sampled).frames
    assert decoder(sampled, "never", samples=sampled.length).annotations == decoder(sampled).annotations


def test_sigrok_cli_ends_at_the_stated_samples_and_says_when_more_come():
    path = GALLERY / "odd-frame.sr"
    spec, length = "fw_led:din=DIN:chip=WS2812B:samples=", read_sampled(path).length
    done = run_sigrok(path, f"{spec}{length}", "-A", "fw_led=note:error")
    assert (done.stdout.count(b"\n"), done.stderr) == (1, b"") and b"odd-frame" in done.stdout
    done = run_sigrok(path, f"{spec}{length - 1}", "-A", "fw_led=error")
    assert b"setup: the capture has more than" in done.stdout and b"Traceback" not in done.stderr
