"""What each fault of the controller or its pin does to the samples, and what the chips after it make of that."""

import numpy as np
import pytest
from test_simulator import Line, read

from fw_decoder import Options, Simulation, UsageError, decode, simulate
from fw_decoder.simulator import controller
from fw_decoder.simulator.faults import BOOT_TEXT
from waves import US, bits_of

PROBES = ["din1", "fdin1", "do1", "do2"]
BITS = 6 * 24


@pytest.fixture
def run(tmp_path):
    def run(*faults, **fields):
        usual = {"length": 6, "frames": 2, "pattern": "random", "probes": PROBES, "samplerate_hz": 10**8}
        sent = simulate(tmp_path / "a.sr", Simulation(faults=faults, **usual | fields), overwrite=True)
        return [bits_of(data) for data in sent], {
            name: Line(v) for name, v in read(tmp_path / "a.sr").items()
        }

    return run


def values(line):
    return (line.highs > 530).astype(int).tolist()


@pytest.mark.parametrize(
    ("fault", "change"),
    [
        ("repeat:3.8=32", lambda bits: bits[:56] + bits[24:]),
        ("stale:3.8=32", lambda bits: bits[:56] + bits[24:56] + bits[88:]),
        ("shift:3.8=3", lambda bits: bits[:56] + [0] * 3 + bits[56:-3]),
        ("stop:3.8", lambda bits: bits[:56]),
        ("retry:3.8", lambda bits: bits[:56] + bits),
        ("long-high:3.8", lambda bits: bits[:55] + [1] + bits[56:]),
        (
            "wide-packets",
            lambda bits: [bit for at in range(0, BITS, 24) for bit in bits[at : at + 24] + [0] * 8],
        ),
    ],
)
def test_the_bits_that_are_sent_and_forwarded(run, fault, change):
    (first, second), lines = run(fault + "@1")
    assert values(lines["din1"]) == change(first) + second
    assert values(lines["fdin1"]) == [0] * 24 + change(first) + [0] * 24 + second
    assert values(lines["do2"]) == change(first)[48:] + second[48:]
    assert lines["do1"].highs.max() < 800


@pytest.mark.parametrize(
    ("fault", "change"),
    [
        ("lost-bit:do0:1.8", lambda bits: bits[:7] + bits[8:]),
        ("extra-bit:do0:1.8", lambda bits: bits[:8] + [0] + bits[8:]),
        ("rests-high", lambda bits: [1] + bits[1:]),
    ],
)
def test_a_chip_counts_the_pulses_that_it_gets(run, fault, change):
    (first, second), lines = run(fault + "@2")
    assert values(lines["din1"]) == first + change(second)
    assert values(lines["do1"]) == first[24:] + change(second)[24:]


def test_the_chips_after_a_long_high_latch_in_the_low_that_it_becomes(run):
    (sent,), lines = run("long-high:3.8=100us", frames=1)
    assert lines["din1"].highs[55] == pytest.approx(100 * US, abs=10)
    assert values(lines["do2"]) == sent[48:55] + [1] + sent[80:]


def test_a_resting_pin_keeps_its_reset(run):
    _, lines = run("rests-high=2ms", reset_ns=300 * US)
    assert lines["din1"].lows[BITS] == pytest.approx(300 * US, abs=10)
    assert lines["din1"].highs[[0, BITS]] == pytest.approx([2000 * US] * 2, abs=800)


def test_an_inverted_line_never_lets_a_chip_latch(run):
    _, healthy = run()
    _, lines = run("inverted")
    assert np.array_equal(lines["din1"].levels, 1 - healthy["din1"].levels)
    assert len(lines["do1"].highs) == len(lines["din1"].highs) - 24


def test_boot_text_reads_as_serial_characters(run):
    _, lines = run("boot-text=100000")
    levels, first = lines["din1"].levels, lines["din1"].fall[0] // 10
    bits = levels[first + 500 :: 1000][: 10 * len(BOOT_TEXT)].reshape(-1, 10)
    assert levels[0] and not bits[:, 0].any() and bits[:, 9].all()
    assert np.packbits(bits[:, 1:9], bitorder="little").tobytes() == BOOT_TEXT


def test_power_up_is_a_high_a_stray_pulse_and_a_blank_frame(run, tmp_path):
    (first, second), lines = run("power-up")
    assert lines["din1"].levels[0] and values(lines["din1"]) == [1, 0] + [0] * BITS + first + second
    verdicts = [
        decode(tmp_path / "a.sr", Options(din="din1", start_up=on))[0].verdict for on in (False, True)
    ]
    assert verdicts == ["fail", "pass"]


def test_a_skipped_frame_leaves_its_time(run):
    _, healthy = run(frames=3)
    _, lines = run("skip@2", frames=3)
    assert np.array_equal(lines["din1"].rise, np.delete(healthy["din1"].rise, np.s_[BITS : 2 * BITS]))


def test_spi_gaps_split_the_sixth_bit_of_each_byte(run):
    _, lines = run("spi-gaps=1us", pattern="on", frames=1, period_ns=1260)
    assert lines["din1"].highs[:9] == pytest.approx([840] * 5 + [420, 420, 840, 840], abs=10)
    assert lines["din1"].lows[1:10] == pytest.approx([420, 420, 1420, 420, 420, 1000, 420, 420, 1420], abs=10)


def test_a_capture_that_starts_at_once(run):
    _, lines = run("at-once=600", first_backup="grounded")
    assert lines["din1"].rise[0] == pytest.approx(600, abs=10)


def test_faults_together_do_not_depend_on_the_batches(run, monkeypatch):
    faults = (
        "power-up",
        "boot-text=921600@3",
        "rests-high",
        "repeat:4.1@2",
        "retry:2.2@2-3",
        "skip@4",
        "spi-gaps@5",
    )
    _, whole = run(*faults, frames=5)
    monkeypatch.setattr(controller, "_BATCH_BITS", 1)
    _, pieces = run(*faults, frames=5)
    assert all(np.array_equal(whole[name].levels, pieces[name].levels) for name in PROBES)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("repeat:1.8", "only 1 to 8 bits"), ("shift:1.1=0", "shift by 1 to"), ("wide-packets=24", "25 to 128"),
        ("boot-text=5", "300 to 3,000,000 baud"), ("skip", "name the frames"), ("inverted@2", "whole capture"),
        ("stop", "write it as stop:CHIP.BIT"), ("spi-gaps=100s", "samples"),
    ],
)  # fmt: skip
def test_a_fault_that_cannot_be_made_is_refused(run, fault, words):
    with pytest.raises(UsageError, match=words):
        run(fault)
