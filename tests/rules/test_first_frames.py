"""The alignment of a capture's first frame, in both front ends: shown by another line, or else in doubt."""

import random

import pytest

import waves
from front_ends import assert_same, both, codes, decoder, sigrok
from fw_led.rules.frames import Frame
from fw_led.rules.received import ReceivedFrame, left_over_text
from fw_led.rules.setup import Setup
from waves import US

DATA = bytes.fromhex("112233 445566 778899")
STRAY = [waves.frame([*waves.bits_of(DATA), 1])]
START = STRAY[0][0][0]


def captured(start, **lines):
    return waves.sample(start=start, **{name: waves.joined(frames) for name, frames in lines.items()})


@pytest.mark.parametrize("before", [0, 600, 10 * US])
@pytest.mark.parametrize(("span", "stated"), [(1, None), (2, None), (2, 2)])
def test_a_do_that_starts_a_span_later_shows_where_the_frame_began(before, span, stated):
    result = both(captured(START - before, DIN=STRAY, DO=waves.forwarded(STRAY, span)), span=stated)
    assert [(f.cut, f.aligned, f.first_chip, f.data) for f in result.frames] == [(None, True, 1, DATA)]
    assert (codes(result), result.cascade[0].span) == ({"partial-packet"}, span)


def test_so_does_a_do_at_the_tail_that_starts_after_din_has_ended():
    data = random.Random(1).randbytes(3 * 301)
    din = waves.frames([[*waves.bits_of(data), 1]] * 2)
    result = both(captured(START - 600, DIN=din, DO=waves.forwarded(din, 300)), span=300)
    assert [(frame.cut, frame.data) for frame in result.frames] == [(None, data)] * 2


@pytest.mark.parametrize("lines", [("DIN",), ("DIN", "DO"), ("DO",)])
def test_fdin_shows_it_too(lines, tmp_path):
    later = {"DIN": waves.forwarded(STRAY), "DO": waves.forwarded(STRAY, 2)}
    sampled = captured(START - 600, **{"DIN": []} | {name: later[name] for name in lines}, FDIN=STRAY)
    result = both(sampled, at=7)
    assert [(f.aligned, f.first_chip, f.data) for f in result.frames] == [(True, 7, DATA[3:])]
    assert codes(result) == {"partial-packet"} | (set() if "DIN" in lines else {"main-dead"})
    assert_same(result, sigrok(sampled.save(tmp_path / "a.sr"), sampled.channels, at=7))


@pytest.mark.parametrize("before", [0, 10 * US])
def test_a_start_and_an_end_that_disagree_do_not_pass(before):
    sampled = captured(START - before, DIN=STRAY)
    result = both(sampled)
    assert (result.verdict, result.frames[0].aligned) == ("inconclusive", False)
    assert "alignment unknown" in decoder(sampled).texts("frame")[0]


def test_a_do_that_starts_off_the_packets_of_the_end_raises_a_doubt():
    result = both(captured(STRAY[0][5][0] - 200, DIN=STRAY, DO=waves.forwarded(STRAY)))
    assert result.verdict != "pass" and not result.frames[0].aligned


@pytest.mark.parametrize("bit", [1, 5, 23, 25, 30])
def test_a_trigger_in_mid_frame_passes_on_whole_frames_and_do_settles_it(bit):
    din = waves.frames([DATA] * 2)
    alone = both(captured(din[0][bit][0], DIN=din))
    assert (alone.verdict, [frame.aligned for frame in alone.frames]) == ("pass", [False, True])
    result = both(captured(din[0][bit][0], DIN=din, DO=waves.forwarded(din)))
    assert (result.verdict, result.frames[0].aligned) == ("pass", True)
    assert result.frames[0].data == DATA[3 * (1 + bit // 24) :]


def test_the_end_of_a_1_is_no_0_however_the_periods_vary():
    rng = random.Random(1)
    for _ in range(100):
        now, pulses, data = 300 * US, [], bytes([0x80 | rng.randrange(128)]) + rng.randbytes(5)
        for bit in waves.bits_of(data):
            pulses.append([now, now + (rng.uniform(650, 1000) if bit else 360)])
            now += rng.uniform(1250, 2500)
        (frame,) = both(waves.sample(start=pulses[0][1] - rng.uniform(50, 520), DIN=pulses)).frames
        assert frame.data in (data, data[3:])


@pytest.mark.parametrize(
    ("start", "cut_start", "text"),
    [
        (9, False, ", 3 bits over at the end (101)"),
        (9, True, ", 3 bits over at the start (011)"),
        (0, True, ", 3 bits over at the start (?11)"),
    ],
)
def test_the_bits_that_are_left_over(start, cut_start, text):
    setup, frame = Setup("FW1935", None, "msb", {}, None, False), Frame(start, 0, cut_start)
    rises = range(start, start + 27 * 30, 30)
    frame.close(bytes([0, 1, 1] + [0] * 21 + [1, 0, 1]), rises, [9] * 27, rises[-1] + 9, False)
    received = ReceivedFrame(setup, 1, setup.wire("DIN", 24 * 10**6), frame, 1)
    assert left_over_text(*received.left_over()) == text


def test_chip_numbers_are_not_assumed_for_a_cut_frame_that_is_shorter_than_the_next():
    sent = waves.frames([bytes(range(60))] * 3)
    for missed, first_chip in ((0, 1), (9, None)):
        sampled = waves.sample(start=sent[0][24 * missed][0] - 300, DIN=waves.joined(sent))
        frame = both(sampled).frames[0]
        assert (frame.cut, frame.first_chip, frame.data) == (
            "start",
            first_chip,
            bytes(range(3 * missed, 60)),
        )
        assert "chip numbers assumed" in decoder(sampled).texts("frame")[0]
