"""`station`, its records, and the report on them."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from bench import Bench, capture

import fw_decoder
import waves
from front_ends import cli, in_this_process
from fw_decoder import Options, Station, UsageError
from fw_decoder.production import records, station
from fw_decoder.reports import lot_summary, operator_screen
from support import ROOT, program


def record_of(scan):
    return json.loads(Path(scan.file).with_name(records.RECORD).read_bytes())


def test_a_record_has_its_serial_attempt_time_tags_limits_and_version(tmp_path):
    bench = Bench(tmp_path, '[tags]\nline = 3\n[limits]\nreset_min = "210us"')
    bench.test("灯/1", "dead")
    record = record_of(bench.test("\u3000灯／１\r", "good"))
    wanted = {"serial": "灯/1", "attempt": 2, "verdict": "pass", "tags": {"line": "3"}}
    assert record.items() >= (wanted | {"version": fw_decoder.__version__}).items()
    assert abs(datetime.fromisoformat(record["checked_at"]).timestamp() - time.time()) < 60
    assert record["limits_ns"]["reset_min"] == 210_000


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("cp fixture.sr $0; echo no power >&2; exit 3", 'status 3. It said: "no power"'),
        ("cp fixture.sr $0; kill -9 $$", "killed by signal 9"),
        ("head -c 300 fixture.sr > $0", "The capture: "),
        ("true", "wrote no file"),
        ("cp fixture.sr $0; sleep 60", "capture_timeout of 0.5 s"),
    ],
)
def test_a_station_fault_is_recorded_and_is_no_attempt(script, words, tmp_path):
    timeout = 'capture_timeout = "500ms"' * ("sleep" in script)
    scan = Bench(tmp_path, timeout, [program("sh"), "-c", script, "{file}"]).test("A1", "good")
    assert (scan.verdict, scan.attempt, scan.fault) == ("unreadable", None, "station-fault")
    assert words in scan.message
    assert Bench(tmp_path).test("A1", "good").attempt == 1
    for captures in ("lot", "lot/*", "lot/**"):
        summary = fw_decoder.check(tmp_path / captures).summary()
        assert (summary["attempts"], summary["first_pass_yield"], summary["station_faults"]) == (1, 1, 1)


@pytest.mark.parametrize(
    ("din", "do", "fault"),
    [
        ([(0, 3e6)], [(0, 3e6)], "silent"),
        ([(1e6, 1e6 + 45)], [(5e5, 5e5 + 45), (9e5, 9e5 + 45)], "silent"),
        ([], waves.frame(b"abc"), None),
        (waves.frame(b"abc" * 6), [], None),
    ],
)
def test_only_a_unit_with_all_lines_silent_is_taken_for_unseated(din, do, fault, tmp_path):
    bench = Bench(tmp_path)
    waves.sample(DIN=din, DO=do, end=2e6).save(bench.fixture)
    scan = Station(Options.from_file(bench.config), bench.out).test("A1")
    assert (scan.fault, scan.verdict) == (fault, "unreadable" if fault else "fail")
    assert ("seated and has power" in scan.message) == bool(fault)


def test_no_verdict_is_given_that_is_not_on_the_disk(tmp_path, monkeypatch):
    bench, synced = Bench(tmp_path), []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    file = Path(bench.test("A1", "good").file)
    assert synced[-4:] == [
        path.stat().st_ino for path in (file, file.with_name(records.RECORD), file.parent, bench.out)
    ]

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    scan = bench.test("A1", "good")
    assert (scan.verdict, scan.attempt) == ("unreadable", None) and "No space" in scan.message
    assert len(fw_decoder.check(bench.out).results) == 1


@pytest.mark.parametrize(("most", "attempt"), [(2, 2), (1, None)])
def test_a_number_that_is_taken_at_the_last_moment_is_not_taken_again(most, attempt, tmp_path, monkeypatch):
    bench, rename = Bench(tmp_path, f"max_attempts = {most}"), os.rename

    def overtaken(*paths):
        monkeypatch.undo()
        assert bench.test("A1", "dead").attempt == 1
        rename(*paths)

    monkeypatch.setattr(os, "rename", overtaken)
    assert bench.test("A1", "good").attempt == attempt
    found = [result.recorded for result in fw_decoder.check(bench.out).results]
    assert [(one.attempt, one.verdict) for one in found] == [(1, "fail"), (2, "pass")][:most]


def test_the_lines_of_a_log_in_the_words_of_the_file(tmp_path):
    words = '[words]\nfail = "坏"\n[advice]\ndead-chip = "查 {line} {x}"'
    bench = Bench(
        tmp_path,
        "scan_pattern = 'A[0-9]'\n" + words,
        [program("sh"), "-c", "cat; echo hi; cp fixture.sr $0", "{file}"],
    )
    bench.test("A2", "good")
    bench.insert("dead")
    done = cli(*bench.arguments, stdin=b"A1\r\n\nA1A1\n\x1b[2J\xff\nA1")
    assert [line.split(" | ")[0] for line in done.stdout.splitlines()] == [
        "坏 A1",
        "REFUSED A1A1",
        "REFUSED \\x1b[2J\\udcff",
        "坏 A1  (attempt 2)",
    ]
    assert (
        done.stdout.endswith("| 查 DO {x} | Units 2   Pass 1   Fail 1   Retest 0\n") and done.returncode == 0
    )
    assert fw_decoder.check(bench.out).summary()["refused_scans"] == 2


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('capture_command = "cp a {file}"', "must be a list"),
        ('capture_command = ["cp", "a"]', "{file}"),
        ('scan_pattern = "("', "no regular expression"),
        ("max_attempts = 0", "1 or more"),
        ("[words]\npas = 'x'", "unknown key 'pas' in [words]"),
        ("[advice]\nstall = 1", "advice.stall must be text"),
    ],
)
def test_a_wrong_station_file_is_named(settings, words, tmp_path):
    (tmp_path / "s.toml").write_text(settings)
    done = in_this_process(["station", "--config=s.toml", "--out=lot"], tmp_path, b"A1\n")
    assert done.returncode == 2 and "s.toml: " in done.stderr and words in done.stderr
    assert not (tmp_path / "lot").exists()


def test_a_station_needs_one_way_to_capture_and_a_folder(tmp_path):
    options = Options.from_file(Bench(tmp_path).config)
    for wrong, out, words in (
        (Options(), "lot", "neither"),
        (replace(options, device="demo"), "lot", "both"),
        (options, "station.toml", "cannot hold the records"),
    ):
        with pytest.raises(UsageError, match=words):
            Station(wrong, tmp_path / out)


def test_check_never_runs_the_capture_command_and_has_tags_and_a_time(tmp_path):
    bench = Bench(tmp_path, '[tags]\nlot = "1"\nline = "2"', [program("touch"), "ran", "{file}"])
    bench.insert("good")
    done = cli("check", bench.fixture, "--config", bench.config, "--tag=lot=a=b", "--json=-")
    report = json.loads(done.stdout)
    assert (
        report["tags"] == {"lot": "a=b", "line": "2"} and datetime.fromisoformat(report["checked_at"]).tzinfo
    )
    assert done.returncode == 0 and not (tmp_path / "ran").exists()
    assert "NAME=VALUE" in cli("check", bench.fixture, "--tag=lot").stderr


@pytest.fixture
def shifts(tmp_path, monkeypatch):
    """A1 fails by day and passes by night; A2 passes by day; A3 fails by night."""
    for shift, hour, serial, kind in [
        ("day", 8, "A1", "dead"),
        ("day", 9, "A2", "good"),
        ("night", 22, "A1", "good"),
        ("night", 23, "A3", "dead"),
        ("night", 23, "A4", "torn"),
    ]:
        monkeypatch.setattr(station, "now", lambda hour=hour: f"2026-03-31T{hour:02}:00:00.000+08:00")
        (bench := Bench(tmp_path, f'[tags]\nshift = "{shift}"')).test(serial, kind)
    return bench


@pytest.mark.parametrize(
    ("selection", "attempts", "yields"),
    [
        ({}, "A1-1 A1-2 A2-1 A3-1", "First-pass yield 33.3 %, final yield 66.6 %"),
        (
            {"only_tags": {"shift": "night"}},
            "A1-2 A3-1",
            "First-pass yield 0 % of the 1 new, final yield 50 %",
        ),
        ({"until": "2026-03-31T14:00Z"}, "A1-1 A2-1", "First-pass yield 50 %, final yield 50 %"),
        ({"since": "2026-03-31T14:00Z", "until": "2026-03-31T23:00+08:00"}, "A1-2", "Yield 100 %"),
    ],
)
def test_records_are_selected_by_time_or_tag(selection, attempts, yields, shifts):
    lot = fw_decoder.check(shifts.out, replace(Options.from_file(shifts.config), **selection))
    assert " ".join(f"{one.serial}-{one.recorded.attempt}" for one in lot.results) == attempts
    assert lot_summary.yield_text(lot.summary()) == yields


def test_every_report_has_the_recorded_attempts_and_says_what_differs_today(shifts, tmp_path):
    flags = ["--config", shifts.config, "--limit=t0h_max=315", "--only-tag=shift=night"]
    done = cli("check", "lot", *flags, "--csv=r.csv", "--html=r.html", "--junit=r.xml", cwd=tmp_path)
    assert re.search(r"^FAIL +A1 +2 of 2 +2026-03-31 22:00:00 .* recorded as pass", done.stdout, re.M)
    assert "1 station fault." in " ".join(done.stdout.split()) and "differs from today's" in done.stderr
    row, _ = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    wanted = {"attempt": "2", "verdict": "fail", "recorded_verdict": "pass", "tags": "shift=night"}
    assert row.items() >= (wanted | {"checked_at": "2026-03-31T22:00:00.000+08:00"}).items()
    assert "recorded as pass" in (tmp_path / "r.html").read_text()
    assert 'name="recorded_verdict" value="pass"' in (tmp_path / "r.xml").read_text()
    with pytest.raises(UsageError, match="no recorded attempt that"):
        fw_decoder.check(shifts.out, Options(only_tags={"shift": "noon"}))


def test_a_damaged_folder_is_never_taken_for_a_whole_one(shifts):
    first, second, third, _ = (Path(result.file) for result in fw_decoder.check(shifts.out).results)
    first.write_bytes(capture("dead", seed=1))
    second.unlink()
    third.with_name(records.RECORD).write_text('{"serial": "A2"}')
    lot = fw_decoder.check(shifts.out, Options.from_file(shifts.config))
    assert "the record is damaged" in lot.results[0].error and lot.exit_status == 2
    assert lot.summary()["changed_files"] == [str(first), str(second)]


def test_the_recorded_times_order_two_folders_and_names_alone_cannot(tmp_path):
    for folder, kind in [("z", "dead"), ("z", "good"), ("a", "dead")]:
        scan = Bench(tmp_path, out=tmp_path / "lots" / folder).test("A1", kind)
        (plain := tmp_path / "plain" / folder).mkdir(parents=True, exist_ok=True)
        shutil.copy(scan.file, plain / f"A1-{scan.attempt}.sr")
    lot = fw_decoder.check(tmp_path / "lots")
    assert [result.verdict for result in lot.results] == ["fail", "pass", "fail"]
    assert (lot.summary()["final_yield"], lot.summary()["unknown_order"]) == (0, [])
    assert "order of the attempts of A1 is unknown" in cli("check", plain.parent, "--serial=(.+)-").stderr
    assert fw_decoder.check(plain.with_name("z"), Options(serial="(.+)-")).summary()["unknown_order"] == []


def test_a_station_captures_from_a_device(tmp_path):
    program("sigrok-cli")
    options = Options(device="demo", din="D0", duration_s=0.002)
    scan = Station(options, tmp_path).test("A1")
    assert (scan.attempt, scan.verdict, scan.results[0].duration_s) == (1, "fail", 0.002)


@pytest.mark.parametrize(("span", "status"), [(24, 0), (23, 1)])
def test_the_pytest_example(span, status, tmp_path):
    unit = capture("good", length=span, spare=48 - span, clock_ppm=300, probes=("din1=DIN", f"do{span}=DO"))
    (tmp_path / "unit.sr").write_bytes(unit)
    (tmp_path / "sigrok-cli").write_text(f'#!/bin/sh\nfor last; do :; done\ncp {tmp_path}/unit.sr "$last"\n')
    (tmp_path / "sigrok-cli").chmod(0o755)
    environment = os.environ | {"SERIAL": "A001", "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", ROOT / "examples/test_unit.py"]
    assert subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True).returncode == status
    assert fw_decoder.check(tmp_path / "lot").results[0].recorded.verdict == ["pass", "fail"][status]


def test_a_word_is_drawn_only_where_it_is_legible():
    assert len(operator_screen._drawn("PASS", 78, 13)) > 7
    assert operator_screen._drawn("PASS", 12, 13) == operator_screen._drawn("\U0010fffd", 78, 13) == ()


@pytest.mark.parametrize(("language", "words"), [("en", "READY FAIL PASS"), ("zh", "就绪 不合格 合格")])
def test_the_operators_screen(language, words, tmp_path):
    chinese = (ROOT / "examples/station-zh.toml").read_text("utf-8")
    bench = Bench(tmp_path, chinese[chinese.index("[words]") :] * (language == "zh"))
    tmux = [program("tmux"), "-u", "-S", tmp_path / "socket"]

    def screen_with(word):
        deadline = time.monotonic() + 30
        while time.monotonic() < deadline:
            text = subprocess.check_output([*tmux, "capture-pane", "-p", "-e"], text=True)
            if re.search(rf" {word}\b", text) and re.search("Scan a unit:|请扫码", text):
                return text
            time.sleep(0.05)
        pytest.fail(text)

    ready, failed, passed = words.split()
    command = ["env", "-u", "NO_COLOR", "PYTHONUTF8=1", sys.executable, "-m", "fw_decoder", *bench.arguments]
    subprocess.run([*tmux, "new-session", "-d", "-x80", "-y24", *command], check=True)
    try:
        screen_with(ready)
        bench.insert("dead")
        subprocess.run([*tmux, "send-keys", "[b]A1", "Enter"], check=True)
        text = screen_with(rf"{failed}(?! \d)")
        assert "[b]A1" in text and re.search("none comes out|数据没有从末端输出", text) and "\x1b[48;" in text
        bench.insert("good")
        subprocess.run([*tmux, "send-keys", "A2", "Enter"], check=True)
        text = screen_with(rf"(?<=  ){passed}(?! \d)")
        assert re.search("Units 2   Pass 1   Fail 1|已测 2   合格 1   不合格 1", text) and "A1" not in text
    finally:
        subprocess.run([*tmux, "kill-server"])
