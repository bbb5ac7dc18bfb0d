"""Cut frames, broken frames, and what a pass needs, in both front ends."""

import pytest

import waves
from front_ends import both, codes, engine, finding, told
from waves import US

DATA = bytes.fromhex("ff8000 123456 00ff7f")
THREE = waves.frames([DATA] * 3)


def seen(start=0, end=None, pulses=THREE):
    return both(waves.sample(24 * 10**6, start, end, DIN=waves.joined(pulses)))


def test_a_cut_start_is_counted_back_and_a_cut_end_keeps_its_whole_packets():
    result = seen(THREE[0][10][0] - 200, THREE[2][60][0])
    assert (result.verdict, result.frame_count, result.packet_count) == ("pass", 3, 7)
    assert [(f.cut, f.first_chip, f.data) for f in result.frames] == [
        ("start", None, DATA[3:]),
        (None, 1, DATA),
        ("end", 1, DATA[:6]),
    ]


def test_a_capture_triggered_on_the_first_edge():
    first = seen(THREE[0][0][0]).frames[0]
    assert (first.cut, first.first_chip, first.data) == ("start", 1, DATA)


def test_the_end_of_a_1_is_not_shown_as_a_0():
    first = seen(THREE[0][0][0] + 400).frames[0]
    assert first.data in (DATA, DATA[3:])


@pytest.mark.parametrize("bits", [47, 48])
def test_a_stretch_from_inside_a_frame_does_not_pass(bits):
    result = seen(THREE[0][5][0] - 200, THREE[0][5 + bits][0] - 200)
    assert (result.verdict, result.frames[0].cut, result.frames[0].aligned) == ("inconclusive", "both", False)
    assert "whole frame" in result.reasons[0]


def test_a_trigger_edge_and_whole_packets_settle_nothing_while_the_bits_go_on():
    inside = seen(THREE[0][8][0], THREE[0][56][0] - 200)
    assert (inside.verdict, inside.frames[0].aligned) == ("inconclusive", False)
    edge_to_edge = seen(THREE[0][0][0], THREE[0][-1][1] + 50)
    assert (edge_to_edge.verdict, edge_to_edge.frames[0].data) == ("pass", DATA)


@pytest.mark.parametrize(("bit", "code"), [(29, "partial-packet"), (48, "frame-length")])
def test_a_stall_longer_than_the_reset_is_named(bit, code):
    bits = waves.bits_of(DATA)
    result = seen(pulses=waves.frames([bits, bits, bits[:bit], bits[bit:], bits]))
    assert "frames 3 to 4" in told(result, code) and "stalls" in told(result, code)


def test_a_frame_that_is_no_whole_packets_names_a_chip_that_fits():
    result = seen(pulses=waves.frames([bytes(range(8))], "FW1834", t0h=360))
    assert "FW1834" in told(result, "partial-packet")
    assert "--chip FW1834" in result.hints[0]


def test_frames_of_different_lengths_are_only_a_note():
    result = seen(pulses=waves.frames([DATA, DATA[:6], DATA[:6]]))
    assert (result.verdict, finding(result, "frame-length").frames) == ("pass", [[2, 2]])


def test_a_line_without_bits():
    result = seen(pulses=[])
    assert (result.verdict, codes(result)) == ("fail", {"no-data"})


def test_a_line_that_idles_high_suggests_invert():
    sampled = waves.sample(DIN=waves.joined(THREE)).inverted()
    assert "--invert" in told(both(sampled), "stuck-high")
    result = both(sampled, invert=True)
    assert (result.verdict, [frame.data for frame in result.frames]) == ("pass", [DATA] * 3)


def test_the_figures_of_a_capture():
    result = both(waves.sample(100 * 10**6, DIN=waves.joined(THREE)))
    figures = {name: (times.count, times.min_ns, times.max_ns) for name, times in result.timing.items()}
    ones = 3 * sum(waves.bits_of(DATA))
    assert figures == {
        "t0h": (216 - ones, 360, 360),
        "t1h": (ones, 720, 720),
        "period": (213, 1250, 1250),
        "reset": (2, 400 * US, 400 * US),
        "pause": (0, None, None),
    }
    assert result.refresh_hz == pytest.approx(1e9 / (71 * 1250 + 720 + 400 * US))
    assert (result.margins_ns["t0h_max"], result.margins_ns["t1h_min"]) == (50, 70)


@pytest.mark.parametrize(
    ("options", "channels", "pixel"),
    [
        ({"chip": "ws2812b"}, "R G B", [2, 1, 3]),
        ({"chip": "FW1834"}, "R G B W", [1, 2, 3, 4]),
        ({"chip": "FW1906"}, "R1 G1 B1 R2 G2 B2", [1, 2, 3, 4, 5, 6]),
        ({"chip": "FW1906", "order": "grbcwx"}, "R G B W C X", [2, 1, 3, 5, 4, 6]),
        ({"chip": "FW3124"}, "GR0 GR1 GR2 GR3", [4, 3, 2, 1]),
        ({"chip": "FW3124", "bit_order": "lsb"}, "GR0 GR1 GR2 GR3", [0x80, 0x40, 0xC0, 0x20]),
    ],
)
def test_bytes_go_to_their_channels(options, channels, pixel):
    result = engine(waves.sample(DIN=waves.frame(bytes(range(1, 13)))), **options)
    assert (result.channels, result.frames[0].pixels[0].tolist()) == (channels.split(), pixel)
