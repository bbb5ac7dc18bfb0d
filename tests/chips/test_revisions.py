"""A violation names another revision of the part only when the signal is legal there."""

import re
import shlex

import pytest
from click.testing import CliRunner

import waves
from front_ends import both, decoder, told
from fw_decoder.cli.chips import command
from fw_led.chips.chip import parse_limits
from waves import ALL_SHEETS, US


def signal(chip, t0h, t1h, period=1250, reset=400, rate=100_000_000):
    data = [b"\x55" * 8 * ALL_SHEETS[chip].size] * 2
    pulses = waves.frames(data, chip, reset=reset * US, t0h=t0h, t1h=t1h, period=period)
    return waves.sample(rate, DIN=waves.joined(pulses))


def named(result, code):
    match = re.search(r"would be legal on ([^;]+);", told(result, code))
    return match and match[1]


@pytest.mark.parametrize(
    ("chip", "timing", "code", "revision"),
    [
        ("WS2812B", (400, 800), "t0h-long", "WS2812B-OLD"),
        ("WS2812B", (400, 800, 1251, 400, 24_000_000), "t0h-long", "WS2812B-OLD"),  # shown by the mean alone
        ("WS2812B", (520, 800), "bit-ambiguous", "WS2812B-OLD"),
        ("WS2812B", (300, 800, 1250, 60), "reset-short", "WS2812B-OLD"),
        ("WS2812B", (400, 1000, 1400), "t0h-long", "WS2812B of 2013"),
        ("WS2812B", (400, 1000, 1700), "t0h-long", None),
        ("WS2812B", (400, 600), "t0h-long", None),
        ("WS2812B", (400, 800, 2000), "t0h-long", None),
        ("WS2812B", (300, 600, 1250, 60), "reset-short", None),
        ("WS2812B-OLD", (300, 610), "bit-ambiguous", "WS2812B"),
        ("WS2812B-OLD", (300, 590, 1250, 100), "bit-ambiguous", None),
        ("WS2811", (500, 1200, 2500), "t1h-long", "WS2811-400K"),
        ("WS2811", (300, 650, 1100), "period-short", "WS2811 of 2011"),
        ("WS2813", (250, 875), "t0h-short", "WS2813B-V5"),
        ("SK6812-RGBW", (300, 900), "t1h-long", "SK6812"),
        ("FW1935", (440, 720), "t0h-long", None),
    ],
)
def test_the_revision_that_a_finding_names(chip, timing, code, revision):
    result = both(signal(chip, *timing), chip=chip)
    assert (result.verdict, named(result, code)) == ("fail", revision)


def test_no_revision_excuses_a_users_own_limit():
    result = both(signal("WS2812B", 370, 800), chip="WS2812B", limits={"t0h_max": 350})
    assert named(result, "t0h-long") is None


def test_no_revision_excuses_a_stall_inside_a_packet():
    pulses = waves.frame(b"\x55" * 6, chip="WS2812B")
    result = both(waves.sample(DIN=pulses[:32] + waves.later(pulses[32:], 60 * US)), chip="WS2812B")
    assert named(result, "reset-short") is None


def test_an_annotation_names_the_revision_for_its_one_time():
    def shown(t0h, t1h):
        return decoder(signal("WS2812B", t0h, t1h), chip="WS2812B").texts("violation")[0]

    assert "such a T0H is legal on WS2812B-OLD" in shown(400, 800)
    assert "legal" not in shown(150, 800)


@pytest.mark.parametrize(
    ("chip", "revision", "timing"),
    [
        ("WS2812B", "WS2812B of 2013", (490, 1040, 1390, 50)),
        ("WS2812B", "WS2812B with a 300 us reset", (300, 1590, 1840, 300)),
        ("WS2811", "WS2811 of 2011", (390, 460, 1250, 50)),
        ("WS2813", "WS2813B-V5", (230, 590, 1250, 280)),
        ("WS2818", "WS2818B", (230, 590, 1250, 280)),
        ("SK6812", "SK6812-RGBW", (420, 500, 1000, 80)),
        ("GS8208", "GS8208 at 400 kHz", (625, 1875, 2500, 300)),
        ("TM1803", "TM1803 at high speed", (340, 680, 1020, 24)),
        ("TM1804", "TM1804 at low speed", (700, 1800, 2500, 10)),
        ("TM1809", "TM1809 at low speed", (600, 1200, 1800, 24)),
        ("UCS1903", "UCS1903 at 400 kHz", (500, 2000, 2500, 24)),
    ],
)
def test_the_options_given_for_a_revision_pass_its_signal(chip, revision, timing):
    line = re.search(
        rf"Revision {revision} \(.*?^  (--chip.*?)$", CliRunner().invoke(command, [chip]).output, re.S | re.M
    )[1]
    words = shlex.split(line)
    pairs = list(zip(words[::2], words[1::2], strict=True))
    options = {flag[2:]: value for flag, value in pairs if flag != "--limit"}
    limits = parse_limits(" ".join(value for flag, value in pairs if flag == "--limit"))
    sampled = signal(chip, *timing)
    assert both(sampled, chip=chip).verdict == "fail"
    result = both(sampled, limits=limits, **options)
    assert (result.verdict, set(result.frames[0].data)) == ("pass", {0x55})
