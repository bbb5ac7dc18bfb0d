"""What the LEDs will do, beside the verdict."""

import csv
import json
import random
import re

import faults
import pytest
from faults import MS, in_turn

import fw_decoder
import reference
import waves
from front_ends import both, codes, decoder, engine, finding
from support import SEEDS, shared
from waves import US

DATA = random.Random(0).randbytes(48)


def strip(chip="WS2812B", rate=24 * 10**6, data=DATA, low=MS, **timing):
    """The controller's clock is 50 ppm slow."""
    pulses = in_turn([waves.frame(data, chip=chip, **timing)] * 4, low)
    return waves.probed(chip, rate, DIN=[[rise * 1.00005, fall * 1.00005] for rise, fall in pulses])


def assert_errors_tell_the_truth(result):
    errors = [found.code for found in result.findings if found.severity == "error"]
    assert errors or result.effect != "wrong"
    assert not errors or result.effect != "works"


def test_every_driver_has_its_bytes_and_its_effect():
    sent = json.loads(shared("drivers/sent.json").read_text())
    for row in csv.DictReader(shared("drivers/drivers.csv").read_text().splitlines()):
        options = fw_decoder.Options(chip=row["chip"], invert=bool(row["invert"]))
        (result,) = fw_decoder.decode(shared("drivers/" + row["file"]), options)
        frames = [((frame.header or b"") + frame.data).hex() for frame in result.frames]
        assert (frames == sent[row["file"]]) == (row["effect"] != "wrong"), row["file"]
        assert row["effect"] in (result.effect, "any") and result.effect != "unknown", row["file"]
        assert_errors_tell_the_truth(result)


@pytest.mark.parametrize(
    ("name", "options", "verdict", "effect"),
    [
        ("all-white", {}, "fail", "wrong"),
        ("both-widths-are-zeros", {"chip": "WS2812B-OLD"}, "fail", "wrong"),
        ("do-shows-a-misread", {}, "fail", "wrong"),
        ("pause-that-old-chips-latch-in", {}, "pass", "at-risk"),
        ("refreshed-too-seldom", {"chip": "TM1914"}, "pass", "at-risk"),
        ("first-chip-has-both-inputs-tied", {"chip": "WS2813", "at": 1}, "pass", "works"),
        ("stray-pulse-then-a-reset", {"chip": "SK6812-RGBW"}, "pass", "works"),
    ],
)
def test_the_cases_with_fail_on_error(name, options, verdict, effect):
    options = fw_decoder.Options(**{"chip": "WS2812B", "fail_on": "error"} | options)
    (result,) = fw_decoder.decode(shared(f"cases/effect/{name}.sr"), options)
    assert (result.verdict, result.effect, result.hints) == (verdict, effect, [])
    assert not any("legal on" in found.message for found in result.findings)


def test_auto_takes_the_common_strip_and_keeps_a_broken_one_whole():
    auto = fw_decoder.Options(auto=True)
    (common,) = fw_decoder.decode(shared("cases/effect/common-strip-is-recognised.sr"), auto)
    assert common.recognised.packet_bits == 24 and any("guess" in one for one in common.recognised.remarks)
    (broken,) = fw_decoder.decode(shared("cases/effect/broken-strip-is-not-two-strips.sr"), auto)
    assert (broken.verdict, [cause.kind for cause in broken.causes]) == ("fail", ["short-reset"])


@pytest.mark.parametrize(
    ("chip", "t0h", "t1h", "effect", "words"),
    [
        (
            "WS2812B",
            420,
            800,
            "works",
            "over the datasheet's limit, and .* from the lowest threshold measured",
        ),
        ("FW1935", 440, 800, "works", "from an assumed threshold"),
        ("WS2812B", 460, 900, "at-risk", "0 bits"),
        ("WS2812B", 300, 630, "at-risk", "1 bits .* highest threshold"),
        ("FW1935", 140, 720, "at-risk", "no chip has been tried"),
        ("FW1935", 600, 950, "wrong", "both read as 1"),
        ("FW1935", 200, 420, "wrong", "both read as 0"),
    ],
)
def test_the_margins_judge_a_width(chip, t0h, t1h, effect, words):
    result = both(strip(chip, t0h=t0h, t1h=t1h), chip=chip)
    assert result.effect == effect and re.search(words, result.effect_message)
    assert_errors_tell_the_truth(result)


def test_a_limit_overrides_a_margin():
    wled, paused = (
        strip(t0h=420),
        waves.sample(DIN=faults.paused(waves.frame(DATA, chip="WS2812B"), 24, 13 * US)),
    )
    assert engine(wled, chip="WS2812B", limits={"threshold_min": 440}).effect == "at-risk"
    assert engine(paused, chip="WS2812B", limits={"latch_min": 50 * US}).effect == "works"
    slow = both(strip(low=5 * MS), chip="WS2812B", limits={"idle_max": 2 * MS})
    assert (slow.verdict, slow.effect, finding(slow, "idle-timeout").count) == ("pass", "at-risk", 3)


@pytest.mark.parametrize(
    ("chip", "t0h", "t1h"),
    [("SK6812-RGBW", 417, 833), ("SK6812-RGBW", 440, 700), ("SK6812-RGBW", 250, 470), ("FW1935", 510, 900),
     ("FW1935", 300, 535), ("WS2812B", 300, 570)],
)  # fmt: skip
@pytest.mark.parametrize("dark", [0, 24])
def test_a_clear_width_near_the_threshold_is_a_risk_and_no_fault_of_the_sample_rate(chip, t0h, t1h, dark):
    data = bytes(dark) + DATA
    sampled = strip(chip, data=data, t0h=t0h, t1h=t1h, period=1251)
    result = both(sampled, cuts=[12345], chip=chip)
    assert [frame.data for frame in result.frames] == [data] * 4
    assert result.effect == "at-risk" and "low-sample-rate" not in codes(result)
    later_bits = decoder(sampled, chip=chip).texts("bit")[8 * len(data) :]
    assert later_bits == [str(bit) for bit in waves.bits_of(data)] * 3


@pytest.mark.parametrize("t0h", [510, 520, 530])
def test_a_0_that_some_samples_would_pass_as_a_legal_1(t0h):
    result = both(strip(t0h=t0h, t1h=900, period=1251), chip="WS2812B")
    assert ([frame.data for frame in result.frames], result.effect) == ([DATA] * 4, "at-risk")


def test_two_widths_that_coarse_samples_run_together_do_not_work():
    assert both(strip("FW1935", 12 * 10**6, t0h=300, t1h=480, period=1251)).effect in ("wrong", "at-risk")


def test_a_dark_picture_at_half_the_clock_cannot_be_told_from_a_white_one():
    assert engine(strip(data=bytes(48), t0h=700, period=2500), chip="WS2812B").effect == "unknown"


def test_a_chip_whose_backup_is_not_probed_may_run_on_it():
    silent = waves.sample(end=3 * MS, DIN=[])
    assert [engine(silent, din="DIN", at=7, chip=chip).effect for chip in ("FW1935", "WS2812B")] == [
        "unknown",
        "wrong",
    ]


def test_a_capture_that_cannot_tell():
    assert engine(strip(rate=3 * 10**6), chip="WS2812B").effect == "unknown"


def test_no_strip_of_the_reference_model_works_whose_probed_chip_shows_something_else(tmp_path):
    works = [found for seed in range(4 * SEEDS) if (found := reference.said_to_work(seed, tmp_path))]
    assert len(works) > SEEDS // 3 and set(works) == {"right"}
