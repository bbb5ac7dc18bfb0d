"""The faults of bug reports in other guises: other drivers, pictures and places."""

import json
import os
import random
import subprocess

import faults
import pytest
from faults import MS, in_turn

import waves
from front_ends import both, codes, engine, finding, kinds, told
from support import program, shared
from waves import US

CHIP = "WS2812B"
RED = bytes.fromhex("00ff00") * 12


def varied(seed=0, packets=12):
    return random.Random(seed).randbytes(3 * packets)


def frame(data, **timing):
    return waves.frame(data, chip=CHIP, **timing)


def seen(*frames, **options):
    return both(waves.sample(DIN=in_turn(frames)), chip=CHIP, **options)


def places(result, code):
    return [(example.frame, example.chip) for example in finding(result, code).examples]


def test_steady_widths_on_the_controller_s_line_are_its_timing():
    result = seen(frame(RED, t0h=440, t1h=1100))
    assert codes(result) == {"t0h-long", "t1h-long"}
    assert kinds(result) == ["driver-timing"] and "look for slow edges" in told(result)
    assert "It would conform with 300 ns and 790 ns every 1250 ns" in told(result)


@pytest.mark.parametrize(
    ("slot", "slots", "grid", "advice"),
    [
        (
            1250 / 3,
            (1, 2, 3),
            "3 SPI bits for each bit, at 2.4 MHz",
            "4 SPI bits at 3.2 MHz: 1000 for a 0 and 1110",
        ),
        (400, (1, 2, 3), "3 SPI bits for each bit, at 2.5 MHz", "4 SPI bits at 3.2 MHz"),
        (156.25, (3, 6, 8), "8 SPI bits for each bit, at 6.4 MHz", "8 SPI bits at 6.4 MHz: 11000000 for a 0"),
    ],
)
def test_widths_on_a_grid_are_named_with_a_scheme_that_conforms(slot, slots, grid, advice):
    t0h, t1h, period = (count * slot * 1.0005 for count in slots)
    text = told(seen(frame(varied(packets=24), t0h=t0h, t1h=t1h, period=period)))
    assert (
        grid in text and advice in text and "fw-decoder timing WS2812B" in text and "slow edges" not in text
    )


@pytest.mark.parametrize("data", [varied(), RED, bytes(36)])
@pytest.mark.parametrize("timing", [{"t0h": 400, "t1h": 800}, {"t0h": 417, "t1h": 833}])
def test_an_inverted_driver_that_is_a_little_out_is_still_inverted(data, timing):
    sampled = waves.sample(10**8, DIN=in_turn([frame(data, **timing)] * 3)).inverted()
    text = told(both(sampled, chip=CHIP), "stuck-high")
    assert text.count(" cause ") == 1 and "an inverted signal" in text


@pytest.mark.parametrize("count", [1, 3])
def test_a_resting_pin_read_upside_down_does_not_rest_after_the_data(count):
    pulses = in_turn([faults.rests_before(frame(varied(), t0h=400, t1h=850), 900 * US)] * count, start=0)
    assert "rests" not in told(both(waves.sample(DIN=pulses).inverted(), chip=CHIP), "stuck-high")


def test_a_lost_bit_is_placed_where_0_and_1_have_periods_of_their_own():
    levels = [((1, 800), (0, 600)) if bit else ((1, 320), (0, 740)) for bit in waves.bits_of(varied())]
    pulses = faults.highs(level for pair in levels for level in pair)
    for lost in range(100, 108):
        assert places(seen(pulses[:lost] + pulses[lost + 1 :]), "partial-packet") == [(1, 5)]


def test_a_partial_packet_is_placed_by_the_frame_before():
    data = varied()
    result = seen(frame(data), frame(data[:10] + data[11:]))
    assert places(result, "partial-packet") == [(2, 4)] and "cause" not in told(result, "partial-packet")


@pytest.mark.parametrize("before", [0, 2])
def test_a_late_refill_is_placed_in_an_animation(before):
    data = varied(9)
    result = seen(*(frame(varied(seed)) for seed in range(before)), frame(data[:20] + data[12:]))
    assert places(result, "partial-packet") == [(before + 1, 7)]
    assert "refilled late" in told(result, "partial-packet")


def test_more_bits_that_repeat_nothing_are_no_late_refill():
    assert "refill" not in told(seen(frame(varied()), frame(varied(1) + varied(2)[:8])), "partial-packet")


@pytest.mark.parametrize("datas", [[RED] * 3, [varied(seed) for seed in range(3)]])
def test_one_short_reset_is_told_by_the_length_of_the_other_frames(datas):
    result = seen(frame(datas[0]), in_turn([frame(data) for data in datas[1:]], 30 * US))
    assert "reset is too short" in told(result, "pause")
    assert not any("retries" in found.message for found in result.findings)


def test_a_retry_in_one_colour_is_told_by_the_length_of_the_other_frames():
    assert "retries" in told(seen(frame(RED), in_turn([frame(RED[:15]), frame(RED)], 30 * US)), "pause")


def test_one_chip_with_too_short_a_reset_has_no_wider_packets():
    sampled = waves.sample(DIN=in_turn([frame(RED[:3])] * 2, 30 * US))
    assert "reset is too short" in told(engine(sampled, chip=CHIP, chips=1), "chip-count")


def test_long_gaps_between_spi_bytes_that_split_nothing():
    assert "SPI bytes" in told(seen(faults.from_spi(varied(), 312, 8 * US, ("1000", "1110"))), "pause")


@pytest.mark.parametrize(("packets", "verdict"), [(10, "inconclusive"), (11, "fail")])
def test_a_cut_frame_can_prove_too_many_packets_and_no_more(packets, verdict):
    pulses = frame(varied(packets=20))
    result = engine(waves.sample(end=pulses[24 * packets + 5][0], DIN=pulses), chip=CHIP, chips=10)
    assert (result.verdict, "chip-count" in codes(result)) == (verdict, verdict == "fail")


def test_two_odd_frames_close_together_are_both_found():
    datas = [RED, RED, faults.with_bit(RED, 50), RED, RED, faults.with_bit(RED, 100), RED, RED]
    assert places(seen(*map(frame, datas)), "odd-frame") == [(3, 3), (6, 5)]


def test_a_chip_that_blinks_is_no_odd_frame_unless_it_does_so_once():
    dark, lit = frame(bytes(36)), frame(RED[:3] + bytes(33))
    assert not seen(*[dark, dark, lit, dark, dark, dark] * 3).findings
    assert places(seen(dark, dark, lit, dark, dark, dark), "odd-frame") == [(3, 1)]


@pytest.mark.parametrize(("first", "late"), [(2, True), (2.4, False), (9, False)])
def test_the_first_interval_is_late_only_by_one_whole_update(first, late):
    turns = [0, *(first + turn for turn in range(6))]
    sampled = waves.sample(DIN=waves.joined(waves.later(frame(RED), turn * MS) for turn in turns))
    assert codes(both(sampled, chip=CHIP)) == ({"frame-late"} if late else set())


def test_split_bits_that_make_whole_packets_are_noted():
    result = seen(*[faults.from_spi(b"\xff" * 72, 400, 600)] * 2)
    assert [len(one.pixels) for one in result.frames] == [27, 27]
    assert "cuts pulses in two" in told(result, "split-bits")


@pytest.mark.parametrize("hash_seed", "04")
def test_a_cause_has_the_same_place_in_every_run(hash_seed):
    """Several symptoms start at the first pulse, and Python orders a set of their names anew in each process."""
    words = [program("fw-decoder"), "check", shared("drivers/wled-rmt-ws2805-60.sr"), "--json=-"]
    run = subprocess.run(words, capture_output=True, env=os.environ | {"PYTHONHASHSEED": hash_seed})
    (cause,) = json.loads(run.stdout)["results"][0]["causes"]
    assert (cause["kind"], cause["chip"]) == ("driver-timing", 1)
