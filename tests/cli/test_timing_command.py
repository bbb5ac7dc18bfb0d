"""`fw-decoder timing`, as a user calls it."""

import json

import pytest

import fw_decoder
from front_ends import cli


def test_the_text_gives_registers_times_reset_ram_and_the_nearest_miss():
    done = cli("timing", "fw1935", "--clock", "72MHz")
    assert done.returncode == 0
    for text in (
        "PSC=0 ARR=93 CCR_0=26 CCR_1=52",
        "a 0 is high for 361 ns and a 1 for 722 ns, every 1306 ns",
        "179 slots with CCR=0",
        "48 bytes for each LED",
        "No SPI scheme of 3, 4 or 8 bits conforms",
        "34.4 ns outside t0h_max (410 ns)",
    ):
        assert text in done.stdout


def test_a_chip_that_idles_high_gets_inverted_patterns_and_its_header():
    text = cli("timing", "TM1814", "--clock=125M", "--prescalers=2,40-50", "--tolerance=1%").stdout
    for part in ("0 is 0111, 1 is 0011", "bytes of 0xff", "CCxP=1", "header of 64 bits", "at most 20 ms"):
        assert part in text


def test_a_clock_that_is_too_slow_has_only_misses():
    record = json.loads(cli("timing", "WS2812B", "--clock=1M", "--format=json").stdout)
    assert not record["settings"] and [miss["effect"] for miss in record["misses"]] == ["wrong"] * 3


def test_the_settings_pass_in_the_simulator_with_a_second_port(tmp_path):
    arguments = "FW1935 --clock 48M --tolerance 500ppm --order RGBW --limit reset_min=300us --format json"
    for setting in json.loads(cli("timing", *arguments.split()).stdout)["settings"]:
        times = {name: setting[name] for name in ("t0h_ns", "t1h_ns", "period_ns", "reset_ns")}
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.sr"
        fw_decoder.simulate(path, fw_decoder.Simulation(order="RGBW", clock_ppm=500, **times))
        (result,) = fw_decoder.decode(path, fw_decoder.Options(order="RGBW", limits={"reset_min": 300_000}))
        assert result.verdict == "pass" and not result.findings


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("FW193 --clock 72M", "did you mean FW1935"),
        ("FW1935 --clock 72", "write it as 72M"),
        ("FW1935 --clock fast", "write it as 72M"),
        ("FW1935 --clock 72M --tolerance 0.5", "1% or 50ppm"),
        ("FW1935 --clock 72M --tolerance 100%", "from 0% to 20%"),
        ("FW1935 --clock 72M --prescalers 0,2", "a list such as"),
        ("FW1935 --clock 72M --limit t0h_max=100", "must be below t0h_max"),
    ],
)
def test_a_wrong_call_is_explained(arguments, message):
    done = cli("timing", *arguments.split())
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
