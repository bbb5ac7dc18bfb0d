"""`--device`, with sigrok-cli's demo driver and with a stand-in that keeps the habits of the real drivers."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from front_ends import cli
from fw_decoder import CaptureError, Options, UsageError, decode
from fw_decoder.readers import open_capture
from fw_decoder.readers.analyzer import device, recording
from fw_decoder.readers.analyzer.recording import record
from fw_decoder.readers.capture import find_channel
from support import program

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-in is a script")
KINGST, DSLOGIC, PICO = "kingst-la2016", "dreamsourcelab-dslogic", "raspberrypi-pico"


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """Puts the stand-in on the PATH. Gives the file in which it notes its calls."""

    def set_up(**facts):
        (tmp_path / "bench.json").write_text(json.dumps(facts))
        script, stand_in = tmp_path / "sigrok-cli", Path(__file__).with_name("stand_in_sigrok.py")
        script.write_text(f'#!/bin/sh\nexec "{sys.executable}" -I -S "{stand_in}" "$@"\n')
        script.chmod(0o755)
        monkeypatch.setenv("STAND_IN", str(tmp_path))
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
        return tmp_path / "calls"

    return set_up


@pytest.fixture
def judged(tmp_path):
    def judge(driver, **fields):
        options = Options(**{"device": driver, "duration_s": 0.02} | fields)
        record(options, tmp_path / "unit.sr")
        (result,) = decode(tmp_path / "unit.sr", options)
        return result.to_json()

    return judge


def run(*words):
    """The exit status, each object of JSON, and the errors."""
    done = cli(*words)
    texts = done.stdout.splitlines() if words[0] == "watch" else [done.stdout]
    return done.returncode, [json.loads(text) for text in texts if text], done.stderr


@pytest.mark.parametrize(
    ("driver", "bit", "fields", "line", "mhz"),
    [
        ("fx2lafw", 2, {}, "D2", 24),
        ("fx2lafw", 9, {"din": "D9"}, "D9", 12),
        (KINGST, 3, {}, "D3", 20),
        (KINGST, 9, {"din": "ch9", "samplerate_hz": 50_000_000}, "ch9", 50),
        (DSLOGIC, 9, {"din": "D9"}, "D9", 25),
        (DSLOGIC, 15, {"din": 15}, "15", 25),
        ("saleae-logic16", 12, {"unitsize": 2}, "D12", 16),
        ("saleae-logic16", 12, {"din": "D12", "samplerate_hz": 100_000_000}, "D12", 100),
        ("saleae-logic-pro", 1, {}, "D1", 25),
        (PICO, 10, {"din": "D12"}, "D12", 20),
        ("ols", 0, {}, "D0", 25),
    ],
)
def test_each_analyzer_gives_the_true_widths_on_the_named_line(bench, judged, driver, bit, fields, line, mhz):
    bench(bit=bit, fresh=True, version="0.7.1")
    result = judged(driver, **fields)
    assert (result["lines"]["din"], result["samplerate_hz"], result["duration_s"]) == (line, mhz * 1e6, 0.02)
    assert result["packet_count"] == 40 and result["verdict"] != "fail"
    assert result["timing"]["t1h"]["mean_ns"] == pytest.approx(850, rel=0.012)


@pytest.mark.parametrize(("t0h_ns", "verdict"), [(290, "fail"), (400, "pass")])
def test_a_kingst_gives_the_right_verdict(bench, judged, t0h_ns, verdict):
    bench(t0h_ns=t0h_ns)
    assert judged(KINGST, din="CH0", samplerate_hz=50_000_000)["verdict"] == verdict


@pytest.mark.parametrize("driver", ["fx2lafw", KINGST])
def test_a_log_that_states_no_width_leaves_the_usual_one(bench, judged, driver):
    bench(quiet=True)
    assert judged(driver)["packet_count"] == 40


@pytest.mark.parametrize(
    ("driver", "fields", "text"),
    [
        (KINGST, {"samplerate_hz": 24_000_000}, "no rate of 24 MHz.* 10 MHz or 20 MHz"),
        (DSLOGIC, {"samplerate_hz": 24_000_000}, "20 MHz or 25 MHz"),
        ("ols", {"samplerate_hz": 24_000_000}, "give --samplerate 25 MHz"),
        ("fx2lafw", {"din": "D9", "samplerate_hz": 24_000_000}, "12 MHz, or use only the first 8"),
        ("saleae-logic16", {"samplerate_hz": 100_000_000}, "8 channels at 100 MHz.* name fewer"),
        (KINGST, {"din": "PWM1"}, "unknown channel"),
        (PICO, {"din": "D0"}, "the channels are D2"),
        ("nosuch", {}, "--list-supported"),
        ("", {}, "needs a sigrok driver"),
        (KINGST, {"device_options": ["colour=red"]}, "Unknown device option 'colour'.*--show"),
        (KINGST, {"device_options": ["threshold"]}, "not KEY=VALUE"),
        (KINGST, {"device_options": ["voltage_threshold=1-1:samplerate=24M"]}, "give --samplerate"),
    ],
)
def test_what_a_device_cannot_do_is_refused_with_the_remedy(bench, judged, tmp_path, driver, fields, text):
    bench()
    with pytest.raises(UsageError, match=text):
        judged(driver, **fields)
    assert not list(tmp_path.glob("*unit.sr*"))


@pytest.mark.parametrize(
    ("driver", "facts", "text"),
    [
        ("fx2lafw", {"unplugged": True}, "Plug the analyzer in"),
        ("fx2lafw", {"drops_at": 4}, "lost on USB"),
        ("fx2lafw", {"ends_at": 4}, "unplugged, or it overran"),
        ("fx2lafw", {"hangs_at": 4}, "stopped sending"),
        (KINGST, {"ends_at": 4, "last_words": "sr: [00:01.5] la: Lost \x1b[0m"}, r'said: "la: Lost \[0m"'),
        (PICO, {"ends_at": 4}, "shorten --duration"),
    ],
)
def test_a_fault_of_the_analyzer_leaves_no_capture(bench, judged, tmp_path, monkeypatch, driver, facts, text):
    bench(**facts)
    monkeypatch.setattr(recording, "_STALLED_S", 0.3 if "hangs_at" in facts else 30)
    with pytest.raises(CaptureError, match=f"^{driver}: .*{text}"):
        judged(driver)
    assert not list(tmp_path.glob("*unit.sr*"))


def test_sigrok_cli_gets_the_settings_and_is_stopped_by_its_key(bench, judged, tmp_path):
    calls = bench(bit=9)
    (tmp_path / "station.toml").write_text(
        f'device = "{DSLOGIC}"\nduration = "10ms"\ndin = "D9"\n[device_options]\nvoltage_threshold = "2.5-2.5"\n'
    )
    assert judged(DSLOGIC, **vars(Options.from_file(tmp_path / "station.toml")))["duration_s"] == 0.01
    *_, started, stopped = calls.read_text().splitlines()
    assert "continuous=on:voltage_threshold=2.5-2.5 --channels=9 " in started
    assert stopped == "stopped by the key"


@pytest.mark.parametrize("version", ["0.7.1", "0.7.2"])
def test_on_windows_an_old_sigrok_cli_is_refused(bench, judged, monkeypatch, version):
    bench(version=version)
    monkeypatch.setattr(device, "_IS_WINDOWS", True)
    if version == "0.7.1":
        with pytest.raises(UsageError, match="Install a newer"):
            judged("fx2lafw")
    else:
        assert judged("fx2lafw")["packet_count"] == 40


@pytest.mark.parametrize(("facts", "status"), [({}, 0), ({"t0h_ns": 500}, 1), ({"drops_at": 3}, 2)])
def test_check_judges_one_capture(bench, facts, status):
    bench(**facts)
    found, (report,), errors = run("check", "--device=fx2lafw", "--duration=20ms", "--chips=4", "--json=-")
    assert found == status and report["results"][0]["file"] == "fx2lafw"
    assert ("lost on USB" in errors) == (status == 2)


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["check"], "give captures, or --device"),
        (["check", "a.sr", "--device=fx2lafw"], "not both"),
        (["check", "--device=fx2lafw", "--duration=0"], "longer than 0"),
        (["watch", f"--device={PICO}"], "cannot stream, which watch needs. `check --device`"),
        (["watch", f"--device={KINGST}", "--device-option=colour=red"], "Unknown device option"),
    ],
)
def test_a_wrong_call_is_explained(bench, words, text):
    bench()
    status, _, errors = run(*words)
    assert status == 2 and text in errors


def test_watch_has_only_the_channels_that_are_on(bench):
    calls = bench(bit=9)
    status, records, _ = run("watch", f"--device={KINGST}", "--din=CH9", "--to=200ms", "--format=json")
    (result,) = records[-1]["results"]
    assert (status, result["samplerate_hz"], result["packet_count"]) == (0, 20e6, 400)
    assert calls.read_text().endswith("stopped by the key\n")


@pytest.mark.parametrize("din", ["D0", "D1"])
def test_watch_judges_nothing_across_lost_samples(bench, din):
    """Nor does a line fail for being silent up to there."""
    bench(drops_at=300)
    status, records, _ = run("watch", "--device=fx2lafw", f"--din={din}", "--chips=4", "--format=json")
    *_, stopped, summary = records
    assert stopped["event"] == "device-stopped" and "lost on USB" in stopped["message"]
    assert status == 3 and not summary["results"][0]["findings"]


@pytest.mark.parametrize(("driver", "din"), [("demo", "D1"), ("demo:logic_channels=24", "D9")])
def test_the_demo_drivers_samples_are_recorded_as_sigrok_cli_records_them(tmp_path, driver, din):
    ours, theirs = tmp_path / "ours.sr", tmp_path / "theirs.sr"
    pattern = "channel_group=Logic:pattern=graycode"
    on = ",".join(f"D{bit}" for bit in range(int(din[1:]) + 1))  # it blanks a channel above one that is off
    words = ["-d", driver, "-c", "samplerate=24M", "-c", pattern, "-C", on, "--samples=240000", "-o", theirs]
    subprocess.run([program("sigrok-cli"), *words], check=True)
    record(Options(device=driver, din=din, duration_s=0.01, device_options=[pattern]), ours)
    shown = subprocess.run([program("sigrok-cli"), "-i", ours, "--show"], capture_output=True, text=True)
    assert "Logic sample count: 240000" in shown.stdout
    assert len(zipfile.ZipFile(ours).namelist()) == 3  # sigrok-cli makes an entry of each 4 kB
    edges = [
        [int(edge) for block in capture.blocks() for edge in block.edges(find_channel(capture.channels, din))]
        for capture in map(open_capture, (ours, theirs))
    ]
    assert edges[0] == edges[1] != []
