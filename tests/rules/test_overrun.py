"""One line never pauses while another has frames: a diagnosis in good time, and no queue that grows."""

import gc
import itertools

import numpy as np
import pytest

import waves
from front_ends import assert_same, codes, decoder, engine, told
from fw_decoder.engine.framer import Framer
from fw_led.rules.frames import Frame
from fw_led.rules.setup import Setup
from fw_led.rules.sink import Sink
from fw_led.rules.strip import Strip
from waves import US

MS = 1000 * US
RATE = 24 * 10**6
DATA = bytes(range(1, 10))
CODES = {"DIN": "main-dead", "FDIN": "backup-dead", "DO": "do-mismatch"}


def healthy(count):
    return waves.three_lines([b"Dx!" + DATA] * count, reset=20 * MS)


def noise(kind, start, end):
    """Pulses that leave no long low. Those that are bits come a byte at a time, which is legal."""
    if kind == "high":
        return [[start, end]]
    if kind == "bits":
        return (np.arange(start, end, 55 * US)[:, None, None] + waves.frame(b"U", 0)).reshape(-1, 2)
    if kind == "slow wave":  # a bit, and then highs that are none
        return [[start, start + 360]] + [[at, at + 30 * US] for at in range(start + 40 * US, end, 70 * US)]
    step = {"spikes": 20 * US, "ringing": 125}[kind]
    rises = np.arange(start, end, step)
    return np.column_stack((rises, rises + 60))


def with_noise(pulses, kind, start, end):
    kept = [pulse for pulse in pulses if not start - US <= pulse[0] <= end + US]
    return np.concatenate((np.reshape(kept, (-1, 2)), noise(kind, start, end)))


def live(sampled, span=1):
    """Every 10 ms: the time, the codes so far, and how many frames are alive."""
    sink, lines = Sink(), sampled.channels
    setup = Setup("FW1935", None, "msb", {}, 7, False)
    strip = Strip(setup, RATE, sink, "FDIN" in lines, [span] if "DO" in lines else [])
    framers = [Framer(wire, lines[wire.role][0]) for wire in strip.wires]
    for end in range(RATE // 100, sampled.length, RATE // 100):
        for framer in framers:
            edges = lines[framer.wire.role][1]
            framer.feed(edges[slice(*np.searchsorted(edges, (end - RATE // 100, end)))], end)
        strip.advance()
        yield end / RATE, {code for code, _ in sink.symptoms}


def frames_alive():
    gc.collect()
    return sum(type(thing) is Frame for thing in gc.get_objects())


@pytest.mark.parametrize(("noisy", "other"), list(itertools.permutations(CODES, 2)))
def test_frames_do_not_pile_up_beside_a_line_that_never_pauses(noisy, other):
    before = frames_alive()
    for kind in ("bits", "slow wave", "high"):
        lines = {"DIN": [], other: healthy(50)[other], noisy: noise(kind, 10 * MS, 1000 * MS)}
        for time, _ in live(waves.sample(RATE, **lines)):
            if time == 0.99:
                assert frames_alive() - before < 30, kind


def test_frames_do_not_pile_up_where_the_inputs_pause_in_turn():
    bursts = [noise("bits", at, at + 9 * MS) for at in range(MS, 1000 * MS, 10 * MS)]
    lines = {"DIN": np.concatenate(bursts), "FDIN": np.concatenate(bursts) + 5 * MS}
    before = frames_alive()
    for time, _ in live(waves.sample(RATE, **lines)):
        if time == 0.99:
            assert frames_alive() - before < 60


@pytest.mark.parametrize("kind", ["bits", "slow wave", "high", "spikes", "ringing"])
@pytest.mark.parametrize("noisy", CODES)
def test_a_line_that_turns_to_noise_shows_within_a_quarter_second(noisy, kind):
    lines = healthy(15)
    lines[noisy] = with_noise(lines[noisy], kind, 50 * MS, 300 * MS)
    *_, (_, found) = live(waves.sample(RATE, end=295 * MS, **lines))
    silent = noisy == "DO" and kind in ("high", "spikes", "ringing")
    assert found == {"do-silent" if silent else CODES[noisy]}


@pytest.mark.parametrize(
    ("noisy", "broken", "code"),
    [
        ("DO", "DIN", "main-dead"),
        ("DO", "FDIN", "backup-dead"),
        ("DIN", "DO", "do-silent"),
        ("FDIN", "DO", "do-silent"),
    ],
)
def test_a_broken_wire_shows_beside_a_line_that_never_pauses(noisy, broken, code):
    lines = healthy(30)
    lines[noisy] = noise("bits", 10 * MS, 600 * MS)
    lines[broken] = [pulse for pulse in lines[broken] if pulse[0] < 290 * MS]
    first = min(time for time, found in live(waves.sample(RATE, **lines)) if code in found)
    assert 0.3 <= first < 0.55


@pytest.mark.parametrize("kind", ["bits", "slow wave"])
@pytest.mark.parametrize("noisy", CODES)
def test_the_outcome_is_the_same_in_both_front_ends_whatever_the_blocks(noisy, kind):
    lines = healthy(14)
    lines[noisy] = with_noise(lines[noisy], kind, 50 * MS, 230 * MS)
    sampled = waves.sample(RATE, **lines)
    result, shown = engine(sampled, range(0, sampled.length, 99_991), at=7), decoder(sampled, at=7)
    if (noisy, kind) == ("DIN", "bits"):  # which the decoder has drawn as packets, and so must mark
        assert shown.counts == {found.code: found.count for found in result.findings}
        marked = [(start, end) for start, end, row, _ in shown.annotations if row == "error"]
        assert any(start <= 0.05 * RATE and end > 0.229 * RATE for start, end in marked)
    else:
        assert_same(result, shown)
    assert result.to_json() == engine(sampled, at=7).to_json()
    assert codes(result) - {"stuck-high", "pause"} == {CODES[noisy]}
    assert f"{noisy} " in told(result, CODES[noisy])
    assert "without a reset" in told(result, CODES[noisy])
    assert [frame.data for frame in result.frames] == [DATA] * 14


def test_frames_on_do_beside_a_din_that_never_pauses():
    sampled = waves.sample(RATE, DIN=noise("bits", 10 * MS, 600 * MS), DO=healthy(30)["DO"][48:])
    assert min(time for time, found in live(sampled, None) if "do-mismatch" in found) < 0.5
    result = engine(sampled, range(0, sampled.length, 99_991))
    assert result.to_json() == engine(sampled).to_json() and "do-mismatch" in codes(result)


@pytest.mark.parametrize(
    ("line", "code"), [("", None), ("DIN", "main-dead"), ("FDIN", "backup-dead"), ("DO", "do-mismatch")]
)
def test_a_very_long_frame_is_no_noise_and_the_line_that_stops_is_blamed(line, code):
    fdin = [waves.joined(waves.frame(b"U", 300 * US + at * 55 * US) for at in range(3 * 1500))]
    lines = {"DIN": waves.forwarded(fdin)[0], "FDIN": fdin[0], "DO": waves.forwarded(fdin, 2)[0]}
    if line:
        lines[line] = lines[line][: 24 * 100]
    sampled = waves.sample(RATE, **lines)
    result = engine(sampled, range(0, sampled.length, 99_991), at=7)
    assert codes(result) - {"pause"} == ({code} if line else set())
    assert result.to_json() == engine(sampled, at=7).to_json()
    assert not line or "without a reset" not in told(result, code)


@pytest.mark.parametrize(
    ("endless", "sound", "code"), [("DIN", "FDIN", "main-dead"), ("FDIN", "DIN", "backup-dead")]
)
def test_a_line_that_never_pauses_is_blamed_in_a_short_capture_too(endless, sound, code):
    lines = {
        endless: waves.frame(b"Z" * 300, start=-500),
        sound: waves.joined(waves.frames([b"abcdefghi"] * 3)),
    }
    result = engine(waves.sample(end=2_000_000, **lines), at=7)
    assert [(found.code, found.line) for found in result.findings] == [(code, endless)]


@pytest.mark.parametrize("start_us", [0, 325, 365, 410, 500])
def test_do_is_not_blamed_while_it_is_unknown_which_input_the_chip_follows(start_us):
    lines = healthy(12) | {"DIN": noise("bits", -1000, 250 * MS)}
    sampled = waves.sample(RATE, start_us * US, 240 * MS, **lines)
    assert codes(engine(sampled, at=7)) == {"main-dead"}
    assert set(decoder(sampled, at=7).counts) == {"main-dead"}
