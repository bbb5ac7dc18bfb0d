"""`decode --auto` as a person uses it, and on the real captures."""

import hashlib
import json
import os
import random
import shlex

import pytest
import signals

import fw_decoder
import waves
from front_ends import cli
from support import shared

#: The packet's bits, and the hash of the first strip's uncut frames.
KNOWN = {
    "ws2812b_neopixel24_24mhz.sr": (24, "816a264ec2b5381b"),
    "ws2812b_neopixel24_6mhz.sr": (24, "3e461462eec1fd33"),
    "ws2812b_neopixel24_4mhz_snippet.sr": (24, "84848e2e15356214"),
    "ws281x_4ch_5mhz.sr": (24, "83816d23909c2373"),
    "ws281x_4ch_5mhz_snippet.sr": (24, "34e8b1772100a130"),
    "ws281x_RGBW_4MHz_snippet.sr": (32, "1f2d54ba3817c612"),
    "ws2812_40mhz.atkdl": (24, "5d3f6881acc8193f"),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_real_capture_gives_its_bytes(name):
    results = fw_decoder.decode(shared(f"captures/{name}"), fw_decoder.Options(auto=True))
    result, (bits, digest) = results[0], KNOWN[name]
    whole = b"".join(frame.data for frame in result.frames if not frame.cut)
    assert (result.recognised.packet_bits, hashlib.sha256(whole).hexdigest()[:16]) == (bits, digest)
    assert len(results) == (4 if "4ch" in name else 1) and result.verdict != "fail"
    assert bits == 32 or result.chip == "WS2812B"
    assert "FW3124" not in " ".join(result.recognised.remarks)


def test_the_line_of_an_hdl_dump_is_found():
    (result,) = fw_decoder.decode(shared("cases/files/hdl-dump.vcd"), fw_decoder.Options(auto=True))
    assert result.lines.din.endswith("led") and result.verdict == "pass" and not result.hints


@pytest.fixture
def strip(tmp_path):
    datas = signals.colours(random.Random(0), "SK6812-RGBW", 5)
    din, do = signals.along(datas, "SK6812-RGBW", [0, 2])
    return waves.sample(**{"it's; out": do, "-in": din}).inverted().save(tmp_path / "strip.sr")


@pytest.mark.skipif(os.name == "nt", reason="splits the text as a POSIX shell does")
def test_check_with_the_printed_options_gives_the_same_reading(strip):
    given = ["--limit", "t1h_max=740", "--from", "0.1ms", "--at", "3", "--bit-order", "lsb"]
    (line,) = [
        row for row in cli("decode", strip, "--auto", *given).stdout.splitlines() if "for check" in row
    ]
    options = line.partition(": ")[2]
    (found,) = json.loads(cli("decode", strip, "--auto", "--format=json", *given).stdout)["results"]
    (checked,) = json.loads(cli("check", strip, *shlex.split(options), "--json", "-").stdout)["results"]
    assert found["recognised"]["options"] == options and found["recognised"]["inverted"]
    assert found["verdict"] == "pass" and found["lines"]["do"] == ["it's; out"]
    for key in ("chip", "lines", "verdict", "channels", "checks", "findings", "packet_count", "at"):
        assert checked[key] == found[key]


def test_csv_has_the_recognised_columns_and_nothing_else(strip):
    done = cli("decode", strip, "--auto", "--format=csv")
    rows = done.stdout.splitlines()
    assert rows[0].endswith("R,G,B,W") and len(rows) == 1 + 4 * 5
    assert "Options for check: --chip SK6812-RGBW" in done.stderr


def test_check_has_no_auto(strip):
    assert cli("check", strip, "--auto").returncode == 2
