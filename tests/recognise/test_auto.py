"""What `auto` works out, what it keeps, and what it leaves to be seen."""

import colorsys
import random
import re
import shlex
from dataclasses import replace

import pytest
import signals

import fw_decoder
import waves
from front_ends import cli, codes, engine, engine_all, read_sampled
from fw_decoder.readers import open_capture
from fw_decoder.readers.capture import ReadOptions
from fw_decoder.recognise.auto import recognise
from support import GALLERY, shared
from waves import US

MS = 1000 * US
DATAS = signals.colours(random.Random(1), "FW1935", 7, 6)
FDIN, DIN, DO, TAIL = signals.along(DATAS, "FW1935", [0, 1, 2, 5])


def auto(rate=24_000_000, options=None, **lines):
    return engine(waves.sample(rate, **lines), auto=True, **options or {})


def said(result):
    return " ".join(result.recognised.remarks)


def offered(remark):
    return shlex.split(remark[remark.index("--") :])


def roles(result):
    return result.lines.din, result.lines.do, result.lines.fdin


def test_three_unnamed_probes_are_one_strip():
    result = auto(D0=DO, D1=FDIN, D2=DIN, D3=TAIL)
    assert result.recognised.options == "--chip FW1935 --din D2 --do D0 --do D3 --fdin D1 --span 1 --span 4"
    assert (result.verdict, result.chip_assumed, result.hints) == ("pass", False, [])
    for doubt in ("the colour order", "which part this is", "whether the backup is wired right"):
        assert f"The wire cannot show {doubt}" in said(result)


def test_two_lines_a_packet_apart_can_be_either_pair():
    result = auto(D0=DIN, D1=FDIN)
    assert roles(result) == ("D1", ["D0"], None)
    assert "DIN and DO, or FDIN and DIN. For the latter, give --din D0 --fdin D1" in said(result)


def test_a_second_port_is_the_first_chips_fdin():
    main = [waves.frame(data[3:], (400 + 700 * at) * US) for at, data in enumerate(DATAS)]
    port = [waves.frame(data, (400 + 700 * at) * US) for at, data in enumerate(DATAS)]
    assert roles(auto(A=waves.joined(port), B=waves.joined(main))) == ("B", [], "A")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"din": "D1"}, ("D1", ["D2", "D0"], None)),
        ({"din": "D0"}, ("D0", [], "D2")),
        ({"fdin": "D2"}, ("D0", [], "D2")),
        ({"do": "D0"}, ("D2", ["D0"], "D1")),
        ({"do": "D2"}, ("D1", ["D2"], None)),
        ({"chip": "FW1903"}, ("D1", ["D2", "D0"], None)),
    ],
)
def test_stated_options_are_kept_and_the_rest_follows(options, expected):
    result = auto(options=options, D0=DO, D1=FDIN, D2=DIN)
    assert (roles(result), result.verdict) == (expected, "pass")
    assert result.chip == options.get("chip", "FW1935")


def test_stated_options_can_still_fail():
    assert "do-offset" in codes(auto(options={"span": 3}, D0=DIN, D1=TAIL))
    assert "lines-swapped" in codes(auto(options={"din": "D1", "fdin": "D0"}, D0=DIN, D1=FDIN))
    assert "t1h-short" in codes(auto(options={"chip": "SM16703"}, D0=DIN))
    assert "partial-packet" in codes(auto(options={"order": "GRBW"}, D0=DIN))
    assert "stuck-high" in codes(auto(options={"invert": True}, D0=DIN))


def test_a_stated_fdin_needs_a_chip_with_a_backup():
    result = auto(options={"fdin": "B"}, A=DIN, B=FDIN)
    assert all(waves.ALL_SHEETS[chip].backup for chip in result.recognised.chips)


def test_a_span_without_a_do_is_refused():
    with pytest.raises(fw_decoder.UsageError, match="none could be recognised; use --do"):
        auto(options={"span": 2}, D0=DIN, D1=[])


def test_a_stated_order_is_kept():
    result = auto(options={"order": "BGR"}, D0=DIN)
    assert "--order BGR" in result.recognised.options and "colour order" not in said(result)


def test_names_that_cannot_be_true_are_overruled():
    assert roles(auto(DIN=DO, DO=DIN)) == ("DO", ["DIN"], None)
    assert roles(auto(DIN=signals.pwm(1000, 0.5, 3 * MS), D1=DIN)) == ("D1", [], None)


def test_an_old_ws2812b_is_known_by_its_output():
    sent = waves.frames(DATAS, "WS2812B", t0h=315, t1h=815, period=1253)
    reshaped = waves.frames(DATAS, "WS2812B", t0h=400, t1h=800, period=1253)
    do = [
        waves.later(pulses, source[0][0] - whole[0][0])
        for pulses, source, whole in zip(waves.forwarded(reshaped, 1, "WS2812B"), sent, reshaped, strict=True)
    ]
    result = auto(D0=waves.joined(sent), D1=waves.joined(do))
    assert (result.chip, result.verdict) == ("WS2812B-OLD", "pass")
    assert "WS2812B" not in result.recognised.chips


@pytest.mark.parametrize(
    ("t0h", "t1h", "period"),
    [
        (250, 875, 1250),
        (300, 900, 1200),
        (312, 937, 1250),
        (417, 833, 1250),
        (400, 1000, 1400),
        (375, 750, 1250),
    ],
)
def test_the_widths_of_popular_drivers_are_read_as_grb(t0h, t1h, period):
    result = auto(D0=waves.joined(waves.frames(DATAS, t0h=t0h, t1h=t1h, period=period + 1.7)))
    assert "GRB is assumed" in said(result) and result.verdict == "pass"


@pytest.mark.parametrize(
    ("pixels", "bits"),
    [
        ("ff0000 00ff00 0000ff" * 8, 24),
        ("ff0000 00ff00" * 12, 24),
        ("102030" * 24, 24),
        ("10203040" * 18, 32),
        ("ff000000 00ff0000 0000ff00 000000ff" * 6, 32),
        ("1111 2222 3333 4444 5555 6666" * 6, 48),
    ],
)
def test_the_content_tells_the_packets_size_where_the_length_cannot(pixels, bits):
    result = auto(D0=waves.joined(waves.frames([bytes.fromhex(pixels)] * 2, t0h=300, t1h=790)))
    assert result.recognised.packet_bits == bits and "are a guess" in said(result)


def test_a_size_that_the_length_settles_is_no_guess():
    assert "A packet has 24 bits." in said(auto(D0=FDIN))


def test_a_spare_byte_in_each_frame_is_not_taken_for_wider_packets():
    result = auto(D0=waves.joined(waves.frames([b"\x10\x80\xf0" * 21 + b"\0"] * 3)))
    assert (result.recognised.packet_bits, codes(result)) == (24, {"partial-packet"})


def test_a_stated_chip_gets_a_white_channel_if_the_frames_have_one():
    result = auto(
        options={"chip": "WS2812B"}, D0=waves.joined(waves.frames([bytes(range(20))] * 2, "WS2812B"))
    )
    assert "--chip WS2812B --order GRBW" in result.recognised.options and result.verdict == "pass"


def test_a_white_chip_before_a_dark_one_is_no_header():
    data = bytes.fromhex("ffffff 000000 000000 000000 000000")
    result = auto(D0=waves.joined(waves.frames([data] * 3)))
    assert [frame.data for frame in result.frames] == [data] * 3


@pytest.mark.parametrize("chip", ["TM1814", "TM1914"])
def test_a_damaged_header_is_shown(chip):
    header = bytearray(waves.ALL_SHEETS[chip].header)
    header[-1] ^= 4
    pulses = waves.joined(waves.frames([bytes(range(12))] * 3, chip, header=bytes(header)))
    result = engine(waves.probed(chip, D0=pulses), auto=True)
    assert (result.chip, result.recognised.inverted) == (chip, False) and "header-invalid" in codes(result)


@pytest.mark.parametrize("byte", [0x00, 0xFF])
@pytest.mark.parametrize("inverted", [False, True])
def test_frames_of_one_width(byte, inverted):
    data = bytes([byte]) * 15
    sampled = waves.sample(D0=waves.joined(waves.frames([data] * 3, "WS2812B")))
    result = engine(sampled.inverted() if inverted else sampled, auto=True)
    assert [frame.data for frame in result.frames] == [data] * 3 and "one width" in said(result)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("dead-chip", "main-dead"),
        ("open-din", "main-dead"),
        ("stuck-din", "main-dead"),
        ("intermittent", "main-dead"),
        ("dead-chip-probed", "do-silent"),
        ("open-backup", "backup-dead"),
        ("swapped", "lines-swapped"),
        ("tied", "backup-tied"),
        ("wrong-chip", "backup-offset"),
        ("flipped-backup", "backup-mismatch"),
        ("flipped-bit", "do-mismatch"),
        ("glitch", "glitch"),
        ("stall", "period-long"),
        ("short-reset", "reset-short"),
        ("do-delay", "do-delay"),
    ],
)
def test_a_fault_is_still_shown(name, code):
    (result,) = fw_decoder.decode(GALLERY / f"{name}.sr", fw_decoder.Options(auto=True))
    assert result.verdict == "fail" and code in codes(result)


@pytest.mark.parametrize(
    "name", ["dead-chip", "open-din", "stuck-din", "intermittent", "flipped-bit", "glitch"]
)
def test_a_fault_is_shown_without_the_channels_names(name):
    named = read_sampled(GALLERY / f"{name}.sr")
    unnamed = replace(named, channels={f"x{key}": line for key, line in sorted(named.channels.items())})
    result = engine(unnamed, auto=True)
    assert roles(result) == ("xDIN", ["xDO"], "xFDIN") and codes(result) == codes(engine(named))


def test_two_chips_delay_is_no_dead_din():
    result = auto(D0=FDIN, D1=[], D2=DO)
    assert (roles(result), result.verdict) == (("D0", ["D2"], None), "pass")
    assert "--din D1 --do D2 --fdin D0" in said(result)


@pytest.mark.parametrize("delay", [150, 180, 250, 300])
@pytest.mark.parametrize("chip", ["FW1935", "WS2815", "FW1834"])
def test_a_silent_channel_beside_lines_two_packets_apart_is_pointed_out(tmp_path, chip, delay):
    sent = waves.frames(signals.colours(random.Random(3), chip, 10), chip)
    do = waves.forwarded(sent, 2, chip, delay)
    path = waves.sample(D0=waves.joined(do), D1=[], D2=waves.joined(sent)).save(tmp_path / "dead.sr")
    (result,) = fw_decoder.decode(path, fw_decoder.Options(auto=True))
    if delay < 300:  # FW1906, with twice the packet, takes 600 ns
        assert result.recognised.packet_bits == 8 * waves.ALL_SHEETS[chip].size
    (remark,) = [text for text in result.recognised.remarks if "silent D1" in text]
    assert "main-dead" in cli("check", path, *offered(remark)).stdout


@pytest.mark.parametrize("given", [{}, {"chip": "WS2815"}])
@pytest.mark.parametrize("delay", [50, 100, 140])
def test_lines_that_may_hide_a_dead_din_never_pass(given, delay):
    sent = waves.frames(signals.colours(random.Random(3), "WS2815", 10), "WS2815")
    lines = {"D0": waves.joined(sent), "D2": waves.joined(waves.forwarded(sent, 2, "WS2815", delay))}
    result = auto(options=given, D1=[], **lines)
    assert result.verdict == "inconclusive" and "then DIN is dead" in result.reasons[0]
    assert auto(options=given, **lines).verdict == "pass"


def test_a_dead_din_is_pointed_out_when_a_chip_without_a_backup_is_read():
    din, do = signals.along(signals.colours(random.Random(3), "FW1906", 5), "FW1906", [0, 1])
    assert auto(D0=din, D1=do).chip == "FW1906"
    assert "--din D2 --do D1 --fdin D0" in said(auto(D0=din, D1=do, D2=[]))
    assert "silent" not in said(auto(options={"chip": "FW1906"}, D0=din, D1=do, D2=[]))


@pytest.mark.parametrize(
    ("rate", "t0h", "t1h", "period"),
    [(24, 400, 1000, 1400.1), (24, 500, 1200, 2500.1), (25, 213, 580, 1301.3), (24, 410, 1000, 1201.2)],
)
def test_a_chip_that_is_said_to_fit_does_not_fail(rate, t0h, t1h, period):
    datas = signals.colours(random.Random(4), "FW1935", 21, 20)
    sampled = waves.sample(
        rate * 10**6, D0=waves.joined(waves.frames(datas, t0h=t0h, t1h=t1h, period=period))
    )
    result = engine(sampled, auto=True)
    assert (result.verdict == "fail") == (not result.recognised.chips)
    assert [chip for chip in result.recognised.chips if engine(sampled, chip=chip).verdict == "fail"] == []


@pytest.mark.parametrize(
    ("revision", "t0h", "t1h"), [("UCS1903 at 400 kHz", 501, 2001), ("TM1804 at low speed", 700, 1800)]
)
def test_a_revision_without_a_name_is_offered_with_options_that_pass(tmp_path, revision, t0h, t1h):
    pulses = waves.joined(waves.frames(DATAS, t0h=t0h, t1h=t1h, period=2500.1))
    path = waves.sample(D0=pulses).inverted().save(tmp_path / "slow.sr")
    (result,) = fw_decoder.decode(path, fw_decoder.Options(auto=True))
    assert result.recognised.chips == [] and "No named chip fits" in said(result)
    (remark,) = [text for text in result.recognised.remarks if revision in text]
    assert cli("check", path, *offered(remark)).returncode == 0


def rainbow(white):
    """24 chips' values from 0 to 1."""
    return [value for at in range(24) for value in (*colorsys.hsv_to_rgb(at / 23.3, 1, 0.7), *[0.1] * white)]


@pytest.mark.parametrize("white", [0, 1])
@pytest.mark.parametrize("low", ["exact", "zero", "noise"])
def test_high_and_low_bytes_are_read_as_16_bit_values(low, white):
    rng = random.Random(5)
    pairs = [divmod(int(65535 * value), 256) for value in rainbow(white)]
    data = b"".join(
        bytes((high, {"exact": own, "zero": 0, "noise": rng.randrange(256)}[low])) for high, own in pairs
    )
    result = auto(D0=waves.joined(waves.frames([data] * 2, t0h=330, t1h=800)))
    assert result.recognised.packet_bits == 48 + 16 * white and "pair up as 16-bit values" in said(result)


@pytest.mark.parametrize("white", [0, 1])
@pytest.mark.parametrize("dark", ["none", "every other chip", "every other byte"])
def test_8_bit_colours_stay_so_and_the_other_sizes_get_their_options(dark, white):
    data, size = bytearray(int(255 * value) for value in rainbow(white)), 3 + white
    for at in range(len(data)):
        data[at] *= not {"none": 0, "every other chip": at // size % 2, "every other byte": at % size % 2}[
            dark
        ]
    result = auto(D0=waves.joined(waves.frames([bytes(data)] * 2, t0h=300, t1h=750)))
    assert "pair up" not in said(result)
    assert re.search("48 bits, in 16-bit values: --chip (WS2816|UCS8903)", said(result))


def test_one_overlong_frame_does_not_choose_the_packets_size():
    datas = [DATAS[0][:12]] * 3 + [DATAS[0][:20]] + [DATAS[0][:12]] * 2
    result = auto(D0=waves.joined(waves.frames(datas)))
    assert result.recognised.packet_bits == 24 and "partial-packet" in codes(result)


def test_one_frame_with_other_timing_does_not_choose_the_chip():
    frames = waves.frames(DATAS, "WS2812B")
    frames[2] = waves.frame(DATAS[2], frames[2][0][0], "WS2812B", t0h=450)
    result = auto(100_000_000, D0=waves.joined(frames))
    assert (result.chip, codes(result)) == ("WS2812B", {"t0h-long"})


def test_timing_that_no_chip_allows():
    result = auto(100_000_000, D0=waves.joined(waves.frames(DATAS, t0h=120, t1h=800)))
    assert (result.recognised.chips, codes(result)) == ([], {"t0h-short"})
    assert [frame.data for frame in result.frames] == DATAS and "No chip fits" in said(result)


def test_several_strips_each_with_its_do():
    other = signals.along(signals.colours(random.Random(2), "FW1935", 9), "FW1935", [0, 2])
    results = engine_all(waves.sample(A=DO, B=other[0], C=DIN, D=other[1]), auto=True)
    assert [(roles(each), each.cascade[0].span) for each in results] == [
        (("B", ["D"], None), 2),
        (("C", ["A"], None), 1),
    ]


def test_a_strip_of_another_kind_is_pointed_out():
    slow = waves.joined(waves.frames(DATAS[:2], "WS2811-400K"))
    result = auto(A=DIN, B=slow)
    assert result.verdict == "pass" and "Another strip is on B; read it with --auto --din B" in said(result)


def test_a_faulty_strip_beside_a_good_one_is_kept():
    faulty = waves.joined(waves.frames(DATAS[::-1], t0h=120))
    results = engine_all(waves.sample(100_000_000, A=DIN, B=faulty), auto=True)
    assert [each.verdict for each in results] == ["pass", "fail"]


def test_data_after_a_long_silence_and_beside_a_clock():
    late = waves.later(DIN, 3000 * MS)
    sampled = waves.sample(clock=signals.pwm(20 * US, 0.5, 3010 * MS), D1=late)
    assert engine(sampled, range(0, sampled.length, 1 << 20), auto=True).frame_count == 6


def test_a_strip_that_begins_late_is_pointed_out():
    sampled = waves.sample(A=DIN, B=waves.later(FDIN, 2500 * MS))
    result = engine(sampled, range(0, sampled.length, 1 << 20), auto=True)
    assert result.hints == ["Not checked, though frames are on it: B. Name each strip with --din."]


def test_only_the_start_of_a_long_capture_is_read():
    capture, ends = open_capture(str(shared("captures/ws2812b_neopixel24_6mhz.sr")), ReadOptions()), []

    def blocks():
        for block in capture.blocks():
            ends.append(block.end)
            yield block

    assert recognise(replace(capture, blocks=blocks), fw_decoder.Options())[0].chip == "WS2812B"
    assert ends[-1] < 1.5 * capture.samplerate_hz


def test_without_led_data_the_options_stay():
    options = fw_decoder.Options(auto=True, at=7)
    capture = open_capture(str(GALLERY / "dead-neighbours.sr"), ReadOptions())
    assert recognise(capture, options)[0] == options
