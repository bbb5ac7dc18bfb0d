"""The cause that a finding names, and that it names none without evidence, in both front ends."""

import random

import faults
import pytest
from faults import MS, in_turn

import fw_decoder
import waves
from front_ends import both, codes, decoder, engine, finding, run_sigrok, told
from support import shared
from waves import US

CHIP = "WS2812B"
RED = bytes.fromhex("00ff00")


def frame(data):
    return waves.frame(data, chip=CHIP)


def varied(packets, seed=0):
    return random.Random(seed).randbytes(3 * packets)


def seen(pulses, start=0, end=None, **options):
    return both(waves.sample(24 * 10**6, start, end, DIN=pulses), **{"chip": CHIP} | options)


def places(result, code):
    return [(example.frame, example.chip) for example in finding(result, code).examples]


def drawn_causes(sampled, ending="eof"):
    annotations = decoder(sampled, ending, chip=CHIP).annotations
    return [texts[0] for _, _, kind, texts in annotations if kind == "cause" and "stuck-high: " in texts[0]]


def test_a_long_first_high_is_a_1_and_shifts_nothing():
    result = seen(in_turn([faults.held(frame(bytes(12)), 0, 3 * US)] * 3))
    assert codes(result) == {"stuck-high"}
    assert [one.data for one in result.frames] == [b"\x80" + bytes(11)] * 3
    assert result.timing["t1h"].count == 0


@pytest.mark.parametrize("bit", [30, 95])
def test_a_long_high_is_a_1_inside_a_frame_and_at_its_end(bit):
    result = seen(faults.held(frame(bytes(12)), bit, 20 * US))
    assert (codes(result), result.frames[0].data) == ({"stuck-high"}, faults.with_bit(bytes(12), bit))
    assert places(result, "stuck-high") == [(1, bit // 24 + 1)]


def test_a_frame_is_cut_by_a_high_of_over_a_millisecond_and_counted_back_after_it():
    data = varied(4)
    result = seen(faults.held(frame(data), 30, 3 * MS))
    assert [(one.cut, one.data) for one in result.frames] == [("end", data[:3]), ("start", data[6:])]


def test_a_pin_that_rests_high_from_the_first_sample_makes_the_first_chip_green():
    pulses = in_turn([faults.rests_before(frame(RED * 10), 900 * US)] * 3 + [[[0, 2 * MS]]], 300 * US, 0)
    sampled = waves.sample(end=pulses[-1][1] - MS, DIN=pulses)
    result = both(sampled, chip=CHIP)
    text = told(result, "stuck-high")
    assert codes(result) == {"stuck-high"} and "the pin rests high" in text
    assert [one.data for one in result.frames] == [bytes.fromhex("80ff00") + RED * 9] * 3
    assert result.timing["reset"].max_ns == pytest.approx(300 * US, abs=50)
    assert ["rests high" in cause for cause in drawn_causes(sampled, "never")] == [True]
    assert "invert" not in text and "short" not in text
    turned = told(engine(sampled, chip=CHIP, invert=True), "stuck-high")
    assert "without --invert" in turned and "rests" not in turned and "short" not in turned


def test_a_pin_that_rests_high_before_one_frame_only():
    good = frame(RED * 4)
    result = seen(in_turn([good, faults.rests_before(good, 500 * US), good]))
    assert [one.data[:3].hex() for one in result.frames] == ["00ff00", "80ff00", "00ff00"]
    assert "rests high" in told(result, "stuck-high") and places(result, "stuck-high")[0][0] == 2


def test_a_pin_that_rests_high_after_the_only_frame():
    pulses = faults.rests_after(frame(RED * 4), 9 * MS)
    result = seen(pulses, end=5 * MS)
    assert result.frames[0].data == RED * 4 and "rests high after" in told(result, "stuck-high")


def test_a_short_high_after_the_last_bit_is_no_partial_packet():
    assert codes(seen(in_turn([faults.rests_after(frame(RED * 4), 10 * US)] * 2))) == {"stuck-high"}


def test_a_pin_that_rests_high_between_frames_with_a_reset_on_either_side():
    result = seen(in_turn([frame(RED * 4), [[0, 2 * MS]]] * 2 + [frame(RED * 4)], 400 * US))
    assert codes(result) == {"stuck-high"} and "rests high while" in told(result, "stuck-high")


def test_one_high_between_frames_is_a_symptom_alone():
    result = seen(in_turn([frame(RED * 4), [[0, 2 * MS]], frame(RED * 4)]))
    assert "cause" not in told(result, "stuck-high")


def test_a_short_that_lets_go_inside_a_frame_is_no_resting_pin():
    pulses = frame(varied(4))
    result = seen(in_turn([pulses, faults.rests_before(pulses[29:], 2 * MS), pulses]))
    assert "cause" not in told(result, "stuck-high")


def test_a_high_that_begins_inside_a_packet_is_no_resting_pin():
    pulses = frame(varied(4))
    broken = faults.held(pulses[:51], 50, 9 * MS)
    assert "short to the supply" in told(seen(broken, end=5 * MS), "stuck-high")
    assert "cause" not in told(seen(in_turn([pulses, broken, pulses])), "stuck-high")


@pytest.mark.parametrize("rest", [500 * US, 5 * MS])
def test_a_pin_that_rests_high_and_is_never_low_for_a_reset(rest):
    result = seen(in_turn([faults.rests_before(frame(varied(4)), rest)] * 3, 600))
    assert codes(result) == {"stuck-high"}
    assert told(result, "stuck-high").count(" cause ") == 1
    assert "rests high between frames" in told(result, "stuck-high")


def test_a_line_that_is_never_low():
    result = engine(waves.sample(end=MS, DIN=[[0, 2 * MS]]), din="DIN")
    assert "short to the supply" in told(result, "stuck-high")
    assert "invert" not in told(result, "stuck-high")


def test_two_causes_on_one_line_are_both_named_with_their_times():
    pulses = in_turn([faults.serial(b"booting now", 115200), *[frame(RED * 4)] * 2, [[0, 50 * MS]]], 5 * MS)
    serial, short = seen(pulses, end=pulses[-1][1] - MS).causes
    assert (serial.kind, short.kind) == ("serial-text", "stuck-line") and serial.time_s < short.time_s
    assert '"booting now"' in serial.message and "short to the supply" in short.message


def test_invert_is_advised_only_where_it_helps():
    def text(pulses, **options):
        return told(engine(waves.sample(DIN=in_turn(pulses)).inverted(), **options), "stuck-high")

    data = varied(4)
    assert "with --invert" in text([frame(data)] * 2, chip=CHIP)
    assert "TM1814" in text([frame(data)] * 2, chip=CHIP)
    assert "invert" not in text([waves.frame(data, t0h=150, t1h=1150)] * 2, chip=CHIP)
    other = text([waves.frame(data + b"1234", chip="TM1814")] * 2, chip="SM16703")
    assert "--chip TM1814" in other and "--invert" not in other
    upright = engine(waves.sample(DIN=in_turn([frame(data)] * 2)), chip=CHIP, invert=True)
    assert "without --invert" in told(upright, "stuck-high")


def test_sigrok_cli_shows_the_cause_of_a_stuck_high(tmp_path):
    pulses = in_turn([faults.serial(b"ets Jan  8 2013", 74880), frame(RED * 3)])
    done = run_sigrok(waves.sample(DIN=pulses).save(tmp_path / "a.sr"), f"fw_led:din=DIN:chip={CHIP}")
    assert b'74880 baud ("ets Jan 8 2013")' in done.stdout and b"invert" not in done.stdout


def test_a_pause_is_measured_and_placed():
    good = frame(varied(40))
    result = seen(in_turn([good, faults.paused(good, 20 * 24, 12 * US), faults.paused(good, 8, 4 * US)]))
    assert (result.verdict, places(result, "pause")) == ("pass", [(2, 20)])
    assert "12 us after chip 20 of frame 2" in told(result, "pause")
    assert [(cause.kind, cause.frame, cause.chip) for cause in result.causes] == [("stall", 2, 20)]
    pause = result.timing["pause"]
    assert (pause.count, pause.min_ns, pause.max_ns) == (2, 4 * US, 12 * US)


def test_pauses_on_do_are_not_noted_again():
    din = faults.paused(frame(varied(6)), 72, 20 * US)
    result = both(waves.sample(DIN=din, DO=waves.forwarded([din], 1, CHIP)[0]), chip=CHIP)
    assert [(found.code, found.line) for found in result.findings] == [("pause", "DIN")]


def test_frames_in_pairs_have_too_short_a_reset():
    pairs = in_turn([in_turn([frame(varied(6, n)), frame(varied(6, n + 9))], 45 * US) for n in range(3)])
    assert "reset is too short" in told(seen(pairs), "pause")
    counted = told(engine(waves.sample(DIN=pairs), chip=CHIP, chips=6), "chip-count")
    assert "reset is too short" in counted and "another length" not in counted


def test_a_capture_without_any_reset():
    pulses = in_turn([frame(varied(5, n)) for n in range(30)], 30 * US)
    result = seen(pulses, pulses[50][0] - 100, pulses[-50][0])
    assert finding(result, "pause").count == 1 and "every 5 packets" in told(result, "pause")


def test_one_pause_in_the_middle_of_one_colour_is_no_evidence():
    assert "cause" not in told(seen(faults.paused(frame(RED * 8), 96, 20 * US)), "pause")


def test_a_long_pause_among_routine_ones_is_the_one_placed():
    routine = faults.paused_every(frame(varied(30)), 8, 6 * US)
    result = seen(in_turn([routine] * 20 + [faults.paused(routine, 24 * 7, 40 * US)]))
    assert finding(result, "pause").count == 21
    assert "40 us, after chip 7 of frame 21" in told(result, "pause")


def test_a_controller_that_sends_in_blocks_has_no_short_reset():
    text = told(seen(in_turn([faults.paused_every(frame(varied(10)), 96, 8 * US)] * 3)), "pause")
    assert "every 12 bytes" in text and "reset" not in text


def test_a_short_reset_is_told_from_a_stall():
    good = frame(varied(6))
    assert "reset time is too short" in told(seen(in_turn([good] * 3, 100 * US)), "reset-short")
    stalled = seen(in_turn([good, faults.paused(good, 64, 100 * US)]))
    assert "stalls" in told(stalled, "reset-short") and "stalls" in told(stalled, "partial-packet")
    assert "cause" not in told(seen(faults.paused(good, 48, 100 * US)), "reset-short")


def test_one_overlong_frame_offers_no_other_chip():
    good, long = frame(varied(8)), frame(varied(8) + varied(8)[-8:])
    for frames in ([long, good, good], [good] * 3 + [long] + [good] * 2):
        sampled = waves.sample(DIN=in_turn(frames))
        assert "fit" not in told(both(sampled, chip=CHIP), "partial-packet")
        assert not any("fit" in text for text in decoder(sampled, chip=CHIP).texts("error"))


def test_frames_that_all_fit_another_chip_offer_it():
    assert "32 bits" in told(seen(in_turn([frame(bytes(16))] * 3)), "partial-packet")


def test_the_cause_may_come_from_a_later_frame():
    good = frame(varied(30))
    result = seen(in_turn([good[:-1], good, good[:100] + good[101:]]))
    assert "In chip 5 of frame 3" in told(result, "partial-packet")


def test_a_bit_lost_without_trace_has_no_cause():
    assert "cause" not in told(seen(frame(varied(30))[:-1]), "partial-packet")


def test_a_lost_bit_is_found_among_pauses_after_every_byte():
    pulses = faults.paused_every(frame(varied(30)), 8, 3 * US)
    assert places(seen(pulses[:403] + pulses[404:]), "partial-packet") == [(1, 17)]


def test_a_stray_pulse_before_the_data():
    result = seen([[297 * US, 297 * US + 300], *frame(varied(9))])
    assert "stray pulse before" in told(result, "partial-packet")


@pytest.mark.parametrize("size", [4, 5, 6])
def test_frames_that_divide_by_chips_have_another_packet_size(size):
    sampled = waves.sample(DIN=in_turn([frame(bytes(range(12 * size)))] * 3))
    assert f"12 packets of {8 * size} bits" in told(engine(sampled, chip=CHIP, chips=12), "chip-count")


def test_another_length_is_blamed_only_when_every_frame_has_it():
    def text(*packets):
        sampled = waves.sample(DIN=in_turn([frame(varied(count)) for count in packets]))
        return told(engine(sampled, chip=CHIP, chips=12), "chip-count")

    assert "another length" in text(11, 11, 11)
    assert "cause" not in text(11, 11, 12) + text(12, 16, 12)


@pytest.mark.parametrize(
    ("name", "chips", "code", "words"),
    [
        ("reset-under-the-pause-limit", None, "pause", "reset is too short"),
        ("reset-under-the-pause-limit", 6, "chip-count", "reset is too short"),
        ("interrupt-between-bytes", None, "pause", "after chip 20 of frame 2"),
        ("rests-high", None, "stuck-high", "rests high"),
        ("long-high-in-a-frame", None, "stuck-high", "read it as a 1"),
        ("boot-text", None, "stuck-high", "74880 baud"),
        ("lost-bit", None, "partial-packet", "chip 27"),
        ("wider-packets", 12, "chip-count", "32 bits"),
        ("gap-after-each-spi-byte", None, "partial-packet", "gaps between SPI bytes"),
    ],
)
def test_the_cases_from_bug_reports(name, chips, code, words):
    (result,) = fw_decoder.decode(
        shared(f"cases/causes/{name}.sr"), fw_decoder.Options(chip=CHIP, chips=chips)
    )
    assert words in told(result, code)
    assert codes(result) - {"pause"} <= {code}


@pytest.mark.parametrize("name", ["ws2812b_neopixel24_24mhz.sr", "ws2812_40mhz.atkdl"])
def test_a_real_healthy_capture_has_no_note_and_no_pause(name):
    (result,) = fw_decoder.decode(shared(f"captures/{name}"), fw_decoder.Options(chip=CHIP))
    assert (codes(result), result.timing["pause"].count) == (set(), 0)
