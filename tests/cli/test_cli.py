"""The command as a person uses it."""

import json
import os
import re
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

import fw_decoder
import waves
from front_ends import cli
from support import GALLERY, program

GALLERY_ROWS = re.findall(
    r"^\| (\S+\.sr) \|.*?\| `(.*?)` \| `?(.*?)`? \|", (GALLERY / "README.md").read_text(), re.M
)


@pytest.fixture
def strip(tmp_path):
    frames = waves.frames([bytes.fromhex("ff8000 010203 0a0b0c"), bytes.fromhex("000000 112233 445566")])
    return waves.sample(100 * 10**6, D0=waves.joined(frames), D1=[]).save(tmp_path / "strip.sr")


def on_terminal(*arguments, **variables):
    pty = pytest.importorskip("pty")
    ours, its = pty.openpty()
    environment = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    command = [sys.executable, "-m", "fw_decoder", *map(str, arguments)]
    with subprocess.Popen(command, stdout=its, stderr=its, env=environment | {"TERM": "xterm"} | variables):
        os.close(its)
        text = b""
        with suppress(OSError):
            while chunk := os.read(ours, 1 << 16):
                text += chunk
    os.close(ours)
    return text.decode()


@pytest.mark.parametrize(("name", "options", "code"), GALLERY_ROWS)
def test_the_gallery_shows_what_it_says(name, options, code):
    (result,) = json.loads(cli("check", GALLERY / name, *options.split(), "--json=-").stdout)["results"]
    assert [found["code"] for found in result["findings"]] == ([] if code == "none" else code.split("`, `"))


def test_text(strip):
    lines = cli("decode", strip).stdout.splitlines()
    assert "FW1935 (assumed" in lines[0] and "  Idle channels, skipped: D1" in lines
    assert lines[1:3] == ["Frame 1 at 0.3 ms: 3 chips", "  Chip 1: R=255 G=128 B=0    #ff8000"]
    assert lines[-1].startswith("PASS")


def test_a_terminal_gets_one_line_for_identical_frames_and_chips(tmp_path):
    still, other = b"\1\2\3" * 3 + b"abc", b"\1\2\3" * 4
    path = waves.sample(DIN=waves.joined(waves.frames([still] * 4 + [other, other + b"!"]))).save(
        tmp_path / "s.sr"
    )
    shown = on_terminal("decode", path, NO_COLOR="1")
    lines = [" ".join(line.split()) for line in shown.split("Summary")[0].splitlines()[1:]]
    assert lines == [
        "Frame 1 at 0.3 ms: 4 chips",
        "Chips 1-3: R=1 G=2 B=3 #010203",
        "Chip 4: R=97 G=98 B=99 #616263",
        "Frames 2 to 4 from 0.8195 ms: the same as frame 1",
        "Frame 5 at 2.3779 ms: 4 chips",
        "Chips 1-4: R=1 G=2 B=3 #010203",
        "Frame 6 at 2.8974 ms: 4 chips, 8 bits over at the end (00100001)",
        "Chips 1-4: R=1 G=2 B=3 #010203",
    ]
    assert cli("decode", path).stdout.count("  Chip ") == 24


def test_csv_and_choosing_frames_and_chips(strip):
    assert cli(
        "decode", strip, "--format=csv", "--order=GRB", "--only-frames=1", "--only-chips=1,3-"
    ).stdout == ("line,frame,time_s,chip,R,G,B\nD0,1,0.000300000,1,128,255,0\nD0,1,0.000360000,3,11,10,12\n")
    done = cli("decode", strip, "--only-chips=3-1")
    assert done.returncode == 2 and "--only-chips" in done.stderr


def test_json_has_the_fixed_keys_and_is_what_the_api_gives(strip):
    (result,) = json.loads(cli("decode", strip, "--format=json").stdout)["results"]
    assert {key: result[key] for key in ("chip", "samplerate_hz", "lines", "verdict", "cascade", "findings")} == {
        "chip": "FW1935", "samplerate_hz": 10**8, "lines": {"din": "D0", "do": [], "fdin": None},
        "verdict": "pass", "cascade": [], "findings": [],
    }  # fmt: skip
    assert result["timing"]["t0h"] == {
        "count": 106, "min_ns": 360, "mean_ns": 360, "max_ns": 360, "mean_range_ns": [350, 370]
    }  # fmt: skip
    first = {"start_s": 0.0003, "end_s": 0.00038911, "cut": None, "data": "ff80000102030a0b0c"}
    assert first.items() <= result["frames"][0].items()
    (decoded,) = fw_decoder.decode(strip)
    assert decoded.to_json() == result
    assert decoded.frames[1].pixels.dtype == np.uint8 and decoded.frames[1].pixels[2].tolist() == [
        68,
        85,
        102,
    ]
    del result["frames"]
    assert json.loads(cli("check", strip, "--json=-").stdout)["results"] == [result]


def test_an_amber_channel_has_an_amber_swatch(strip):
    assert "\x1b[48;2;255;176;0m" in on_terminal("decode", strip, "--order=AXX")


def test_colour_and_progress_only_on_a_terminal(strip):
    assert "\x1b[48;2;255;128;0m" in on_terminal("decode", strip)
    assert "\x1b" not in on_terminal("decode", strip, NO_COLOR="1") + cli("decode", strip).stdout
    assert "  |  _|. _| _|" not in cli("decode", GALLERY / "fw3124.sr", "--chip=FW3124").stdout
    assert "  |  _| |_  |_| " in on_terminal("decode", GALLERY / "fw3124.sr", "--chip=FW3124")
    assert "Checking" in on_terminal("check", GALLERY)


@pytest.fixture(scope="module")
def long_frame(tmp_path_factory):
    return waves.sample(DIN=waves.frame(bytes(60_000))).save(tmp_path_factory.mktemp("long") / "long.sr")


@pytest.mark.parametrize("form", ["text", "json", "csv"])
def test_decode_ends_quietly_when_its_pipe_closes(form, long_frame):
    command = [sys.executable, "-m", "fw_decoder", "decode", long_frame, "--chip=FW1935", "--format", form]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_decode_exits_with_0_whenever_it_could_read():
    assert cli("decode", GALLERY / "glitch.sr").returncode == 0


@pytest.mark.parametrize("command", ["decode", "check"])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--chip=FW1", "FW1935, FW1935B, FW1834, FW1906, FW3124, WS2812B, WS2815"),
        ("--order=RGQ", "R, G, B, W"),
        ("--din=D7", "D0 (0), D1 (1)"),
        ("--din=D0 --do=0", "two lines"),
        ("--span=2", "--do"),
        ("--at=0", "from 1"),
        ("--limit=t0h_max=soon", "not a time"),
        ("--samplerate=fast", "fast"),
    ],
)
def test_a_wrong_call_says_what_is_valid(command, options, words, strip):
    done = cli(command, strip, *options.split())
    assert done.returncode == 2 and words in done.stderr


@pytest.mark.parametrize("command", ["decode", "check"])
def test_files_that_cannot_be_read(command, tmp_path):
    waves.Sampled(0, 99, {"DIN": (0, [5, 9])}).save(tmp_path / "no-rate.sr")
    for name, words in (("missing.sr", "No such file"), ("no-rate.sr", "sample rate")):
        done = cli(command, name, cwd=tmp_path)
        assert done.returncode == 2 and name in done.stderr and words in done.stderr


def test_a_capture_that_breaks_off_gives_no_values(strip):
    with open(strip, "r+b") as file:
        file.seek(file.read().index(b"logic-1-1") + 60)
        file.write(b"\xff" * 8)
    done = cli("decode", strip, "--format=csv")
    assert (done.returncode, done.stdout) == (2, "")


def test_a_unit_can_be_checked_live(strip):
    def piped(source, *options):
        data = subprocess.check_output([program("sigrok-cli"), *source, "-O", "binary"])
        return json.loads(cli("check", "-", "--json=-", *options, stdin=data).stdout)["results"][0]

    unit = piped(["-i", strip], "--samplerate=100M")
    assert (unit["verdict"], unit["packet_count"], unit["samplerate_source"]) == ("pass", 6, "option")
    demo = piped(["-d", "demo", "-c", "samplerate=24M", "--samples", "48000"], "--samplerate=24M", "--din=0")
    assert (demo["verdict"], demo["duration_s"]) == ("fail", 0.002)


@pytest.mark.parametrize("command", ["", "decode", "check", "simulate", "view", "install-plugin", "chips"])
def test_help_has_examples(command):
    assert re.search(rf"Examples?:\s+fw-decoder {command}", cli(*command.split(), "--help").stdout)


def test_version_and_chips():
    assert cli("--version").stdout == f"fw-decoder {fw_decoder.__version__}\n"
    assert re.search(r"FW1935B +RGB +310\*-410 +650\*-1000\* +530\*", cli("chips").stdout)


def test_the_public_names():
    names = "CaptureError Cause Error Finding Frame Lot Options Result Scan Simulation Station UsageError"
    names += " check decode simulate"
    assert [name for name in fw_decoder.__all__ if callable(getattr(fw_decoder, name))] == names.split()


def test_a_coarse_inferred_rate_suggests_stating_the_true_one(tmp_path):
    edges = waves.joined(waves.frame(b"abc", t0h=500, t1h=750))
    rows = [f"{time / 1e9:.9f},{at % 2}" for at, time in enumerate([0, *edges])]
    (tmp_path / "a.csv").write_text("\n".join(["Time [s],DIN", *rows, "0.001,0", ""]))
    done = cli("check", tmp_path / "a.csv")
    assert done.returncode == 3 and "give --samplerate" in done.stdout
    assert cli("check", tmp_path / "a.csv", "--samplerate=100M").returncode == 1
