"""Many units at once: finding them, workers, policy and reports."""

import html
import json
import multiprocessing
import os
import random
import re
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import junitparser
import pytest

import fw_decoder
import waves
from front_ends import cli
from fw_decoder import Options, Simulation
from fw_decoder.production import runner
from support import GALLERY, UNITS

SOURCES = {"pass": "fw1935.sr", "fail": "t0h-long.sr", "inconclusive": "low-sample-rate.sr"}
forking = pytest.mark.skipif(multiprocessing.get_start_method() != "fork", reason="workers are not forked")


def make_lot(folder, **verdicts):
    for name, verdict in verdicts.items():
        path = folder / f"{name.replace('__', '/')}.sr"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes((GALLERY / SOURCES[verdict]).read_bytes() if verdict in SOURCES else b"PK\3\4 torn")
    return folder


def verdicts(done):
    return [(result["file"], result["verdict"]) for result in json.loads(done.stdout)["results"]]


def test_a_lot_s_units_get_their_known_verdicts_in_all_three_reports(tmp_path):
    kinds = [
        ("pass", {}), ("fail", {"faults": ["dead:2"]}), ("fail", {"faults": ["open:fdin3@2"]}),
        ("fail", {"faults": ["flip:do3:4.2@1"]}), ("fail", {"faults": ["flip:do1:4.2@2"]}),
        ("fail", {"length": 5}), ("fail", {"faults": ["stall:4.3"]}), ("fail", {"faults": ["swapped:3"]}),
        ("inconclusive", {"samplerate_hz": 3_000_000}), ("unreadable", {}),
    ]  # fmt: skip
    rng, known, base = random.Random(4), {}, {"length": 4, "frames": 2, "at": 3}
    (tmp_path / "lot").mkdir()
    fw_decoder.simulate(tmp_path / "good.sr", Simulation(**base))
    units = kinds * 2 + rng.choices(kinds, [20] + [1] * 9, k=UNITS)
    rng.shuffle(units)
    for number, (verdict, fields) in enumerate(units):
        name = f"lot/{number:04}.sr"
        fw_decoder.simulate(tmp_path / name, Simulation(**base | fields, seed=number, jitter_ns=20))
        if verdict == "unreadable":
            os.truncate(tmp_path / name, rng.randrange((tmp_path / name).stat().st_size - 30))
        known[name] = verdict
    reports = ["--json", "r.json", "--junit", "r.xml", "--html", "r.html"]
    done = cli("check", "lot", "--at=3", "--chips=2", "--expect=good.sr", *reports, cwd=tmp_path)

    record = json.loads((tmp_path / "r.json").read_text())
    assert [(result["file"], result["verdict"]) for result in record["results"]] == list(known.items())
    (suite,) = junitparser.JUnitXml.fromfile(str(tmp_path / "r.xml"))
    outcomes = {case.name: [(type(item).__name__, item.type) for item in case.result] for case in suite}
    assert {
        name: "pass" if not items else "fail" if items[0][0] == "Failure" else items[0][1]
        for name, items in outcomes.items()
    } == known
    rows = re.findall(r'<tr data-verdict="(\w+)" data-file="([^"]*)"', (tmp_path / "r.html").read_text())
    assert {html.unescape(name): verdict for verdict, name in rows} == known
    passes = list(known.values()).count("pass")
    assert (suite.tests, suite.failures + suite.errors, done.returncode) == (
        len(units),
        len(units) - passes,
        2,
    )
    assert (
        f"Yield {1000 * passes // len(units) / 10:g} %" in done.stdout and record["summary"]["pass"] == passes
    )
    ranks = [rank["units"] for rank in record["summary"]["findings"]]
    assert ranks == sorted(ranks, reverse=True) and len(ranks) >= 7


@pytest.mark.parametrize(
    ("units", "status"),
    [
        ("pass", 0),
        ("pass inconclusive", 3),
        ("inconclusive fail pass", 1),
        ("fail unreadable inconclusive", 2),
    ],
)
def test_the_worst_unit_gives_the_exit_status(units, status, tmp_path):
    make_lot(tmp_path, **{f"u{at}": verdict for at, verdict in enumerate(units.split())})
    assert cli("check", tmp_path).returncode == fw_decoder.check(tmp_path).exit_status == status


def test_folders_patterns_and_jobs(tmp_path):
    make_lot(tmp_path, b="fail", a__z="pass", a__deep__y="unreadable", c="inconclusive")
    (tmp_path / "c.sr").rename(tmp_path / "c.SR")
    (tmp_path / "notes.txt").write_text("no capture")
    one, two = (cli("check", ".", "--jobs", jobs, cwd=tmp_path) for jobs in (1, 2))
    assert (one.stdout, one.stderr) == (two.stdout, two.stderr)
    assert "Skipped 1 other file" in one.stdout and "\x1b" not in one.stdout + one.stderr
    assert verdicts(cli("check", ".", "--json", "-", cwd=tmp_path)) == [
        ("./a/deep/y.sr", "unreadable"), ("./a/z.sr", "pass"), ("./b.sr", "fail"), ("./c.SR", "inconclusive"),
    ]  # fmt: skip
    assert verdicts(cli("check", "b.*", "**/z.sr", "none.sr", "x*", "--json=-", cwd=tmp_path)) == [
        ("b.sr", "fail"), ("a/z.sr", "pass"), ("none.sr", "unreadable"), ("x*", "unreadable"),
    ]  # fmt: skip


def test_a_folder_without_captures_and_an_unknown_code(tmp_path):
    empty, unknown = cli("check", tmp_path), cli("check", GALLERY / "fw1935.sr", "--ignore", "t0h")
    assert (empty.returncode, unknown.returncode) == (2, 2)
    assert "no captures" in empty.stderr and "t0h-long" in unknown.stderr


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_any_executor_gives_the_same_lot(pool):
    with pool(2) as executor:
        lot = fw_decoder.check(GALLERY, Options(at=7), executor=executor)
        assert executor.submit(int).result() == 0
    assert lot == fw_decoder.check(GALLERY, Options(at=7))


@forking
@pytest.mark.parametrize("callers_pool", [False, True])
def test_a_worker_that_dies_costs_only_its_unit(callers_pool, tmp_path, monkeypatch):
    make_lot(tmp_path, **{f"u{number:02}": "pass" for number in range(40)})
    analyse = runner.analyse

    def fatal(path, *arguments, **flags):
        if path.endswith(("u07.sr", "u33.sr")):
            os.kill(os.getpid(), signal.SIGKILL)
        return analyse(path, *arguments, **flags)

    monkeypatch.setattr(runner, "analyse", fatal)
    if callers_pool:
        with ProcessPoolExecutor(2) as executor:
            results = fw_decoder.check(tmp_path, executor=executor).results
    else:
        units = [runner.Unit(str(path)) for path in sorted(tmp_path.iterdir())]
        results = [unit[0].result for unit in runner.check_units(units, Options(), None, jobs=2)]
    assert [at for at, result in enumerate(results) if result.verdict != "pass"] == [7, 33]
    assert len(results) == 40 and "died" in results[7].error


def test_a_report_never_replaces_an_input(tmp_path):
    make_lot(tmp_path, a="pass", b="pass")
    (tmp_path / "station.toml").write_text("at = 2")
    (tmp_path / "alias").symlink_to("a.sr")
    (tmp_path / "samples").write_bytes(bytes(99))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for target in ("a.sr", "b.sr", "alias", "station.toml", "missing/r.json", "."):
        for inputs in (["a.sr"], ["."]):
            done = cli("check", *inputs, "--config=station.toml", "--json", target, cwd=tmp_path)
            assert done.returncode == 2 and target in done.stderr, (target, inputs)
    assert "would replace it" in cli("check", "s*", "--json=samples", cwd=tmp_path).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_report_never_replaces_the_file_on_standard_input(tmp_path):
    (tmp_path / "samples").write_bytes(bytes(99))
    command = [sys.executable, "-m", "fw_decoder", "check", "-", "--samplerate=24M", "--json=samples"]
    with open(tmp_path / "samples") as samples:
        assert subprocess.run(command, cwd=tmp_path, stdin=samples, capture_output=True).returncode == 2
    assert (tmp_path / "samples").read_bytes() == bytes(99)


def test_captures_beside_a_logic_2_export_are_units_whatever_their_names(tmp_path):
    make_lot(tmp_path, digital_strip="fail")
    for name in ("digital_0.bin", "analog_0.bin"):
        (tmp_path / name).write_bytes(b"<SALEAE>")
    assert [result.verdict for result in fw_decoder.check(tmp_path).results] == ["unreadable", "fail"]


def test_the_reports_of_an_earlier_run_are_no_units(tmp_path):
    make_lot(tmp_path, a="pass")
    for _ in range(2):
        done = cli(
            "check", *sorted(os.listdir(tmp_path)), ".", "--json=r.json", "--html=r.html", cwd=tmp_path
        )
        assert done.returncode == 0 and "Skipped" not in done.stdout


@pytest.mark.skipif(os.name != "posix", reason="no named pipes")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_leaves_the_earlier_report_whole(jobs, tmp_path):
    make_lot(tmp_path, a="pass")
    cli("check", "a.sr", "--json=r.json", cwd=tmp_path)
    before = (tmp_path / "r.json").read_text()
    os.mkfifo(tmp_path / "b.sr")
    command = [
        sys.executable,
        "-m",
        "fw_decoder",
        "check",
        ".",
        "--json=r.json",
        "--junit=r.xml",
        "--jobs",
        jobs,
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process, open(tmp_path / "b.sr", "wb"):  # fmt: skip
        os.killpg(process.pid, signal.SIGINT)
        assert (process.wait(60), process.stderr.read().strip()) == (130, "fw-decoder: interrupted")
    assert sorted(os.listdir(tmp_path)) == ["a.sr", "b.sr", "r.json"]
    assert (tmp_path / "r.json").read_text() == before


def test_policy():
    def verdict(name, **options):
        return fw_decoder.check(GALLERY / name, Options(**options)).results[0].verdict

    assert verdict("t0h-long.sr", fail_on="error") == verdict("t0h-long.sr", ignore="t0h-long") == "pass"
    assert verdict("glitch.sr", fail_on="error") == verdict("glitch.sr", ignore=["t0h-long"]) == "fail"


def test_a_stations_file_is_recorded_and_flags_win_over_it(tmp_path):
    shutil.copy(GALLERY / "t0h-long.sr", tmp_path / "good.sr")
    station = tmp_path / "station.toml"
    station.write_text(
        'chip = "fw1935b"\nchips = 8\nexpect = "good.sr"\n[limits]\nt0h_max = 470\nreset_min = "0.25ms"\n'
    )
    done = cli("check", GALLERY / "t0h-long.sr", "--config", station, "--json=-")
    record = json.loads(done.stdout)
    assert (done.returncode, record["format"], record["version"]) == (0, 1, fw_decoder.__version__)
    assert (record["options"]["chips"], record["results"][0]["chip"]) == (8, "FW1935B")
    assert (record["limits_ns"]["t0h_max"], record["limits_ns"]["reset_min"]) == (470, 250_000)
    assert cli("check", GALLERY / "t0h-long.sr", "--config", station, "--limit=t0h_max=410").returncode == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("chipz = 3", "the keys are"),
        ('chips = "8"', "whole number"),
        ("chips = ", "line 1"),
        ('ignore = ["x"]', "'x'"),
    ],
)
def test_a_bad_stations_file(text, words, tmp_path):
    (tmp_path / "s.toml").write_text(text + "\n")
    done = cli("check", GALLERY / "fw1935.sr", "--config", tmp_path / "s.toml")
    assert done.returncode == 2 and "s.toml" in done.stderr and words in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="such file names")
def test_names_stay_text(tmp_path):
    name = os.fsdecode(b'<b>&"\x1b[31m\n\xff.sr')
    waves.sample(**{'=1+1,"\x1b]0;x': waves.frame(b"abcd")}).save(tmp_path / name)
    done = cli("check", name, "--junit=r.xml", "--json=r.json", cwd=tmp_path)
    assert done.returncode == 1 and "\x1b" not in done.stdout
    (suite,) = junitparser.JUnitXml.fromfile(str(tmp_path / "r.xml"))
    assert [case.name for case in suite] == ['<b>&"\\x1b[31m\\n\\udcff.sr']
    assert json.loads((tmp_path / "r.json").read_text())["results"][0]["file"] == name
    table = cli("decode", name, "--format=csv", cwd=tmp_path)
    assert table.stdout.splitlines()[1].startswith('"\'=1+1,""\\x1b]0;x",1,') and "\x1b" not in table.stderr
