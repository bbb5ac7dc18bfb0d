"""Serials, hashes, the table of measurements, process figures and the station's file."""

import csv
import hashlib
import json
import os
import shutil
import subprocess

import pytest

import fw_decoder
import waves
from front_ends import cli
from fw_decoder import Options, Simulation, UsageError
from support import GALLERY, ROOT, program

GOOD, BAD = GALLERY / "fw1935.sr", GALLERY / "t0h-long.sr"


def copies(folder, sources):
    for name, source in sources.items():
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(source, folder / name)
    return folder


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_reworked_board_is_one_unit_with_two_attempts(tmp_path):
    copies(tmp_path, {"A7-9.sr": BAD, "A7-10.sr": GOOD})
    lot = fw_decoder.check(tmp_path, Options(serial="(.+)-"))
    wanted = {"units": 1, "pass": 1, "fail": 0, "yield": 1, "first_pass_yield": 0, "final_yield": 1}
    assert lot.summary().items() >= wanted.items()
    assert [[result.verdict for result in unit] for unit in lot.units] == [["fail", "pass"]]
    done = cli("check", tmp_path, "--serial=(.+)-")
    assert "1 unit in 2 attempts" in done.stdout and done.returncode == lot.exit_status == 1
    plain = fw_decoder.check(tmp_path).summary()
    assert (plain["units"], plain["yield"], "final_yield" in plain) == (2, 0.5, False)


@pytest.mark.parametrize(
    "names",
    [
        ("A1.sr", "A1-retest.sr"),
        ("A1_2.sr", "A1_010.sr"),
        ("A1-a.sr", "A1-B.sr"),
        ("day9/A1.sr", "day10/A1.sr"),
    ],
)
def test_the_last_attempt_decides_in_whatever_order_the_files_are_given(names, tmp_path):
    copies(tmp_path, dict(zip(names, (GOOD, BAD), strict=True)))
    for given in (names, names[::-1]):
        summary = fw_decoder.check([tmp_path / name for name in given], Options(serial=r"(A\d)")).summary()
        assert (summary["first_pass_yield"], summary["final_yield"]) == (1, 0)


def test_a_name_without_a_serial_is_a_unit_of_its_own_and_is_said_to_be(tmp_path):
    copies(tmp_path, {"SN1.sr": GOOD, "SN2/x.sr": BAD, "SN.sr": GOOD})
    done = cli("check", ".", r"--serial=SN(\d*)", "--json=-", cwd=tmp_path)
    record = json.loads(done.stdout)
    assert [result["serial"] for result in record["results"]] == [None, None, "1"]
    assert (record["summary"]["units"], len(record["summary"]["files_without_serial"])) == (3, 2)
    assert "no serial in the name of" in done.stderr and done.returncode == 1


@pytest.mark.parametrize(
    ("regex", "words"), [("(", "no regular expression"), ("SN.+", "no group"), ("", "no group")]
)
def test_a_bad_expression_is_refused(regex, words):
    for call in (fw_decoder.check, fw_decoder.decode):
        with pytest.raises(UsageError, match=words):
            call(GOOD, Options(serial=regex))


def test_the_hash_of_files_whether_they_can_be_read_or_not(tmp_path):
    (tmp_path / "large.sr").write_bytes(bytes(range(256)) * 10_000)
    lot = fw_decoder.check([GOOD, tmp_path / "large.sr", tmp_path / "missing.sr"])
    assert [result.sha256 for result in lot.results] == [sha256(GOOD), sha256(tmp_path / "large.sr"), None]
    assert fw_decoder.decode(GOOD)[0].sha256 == sha256(GOOD)
    assert json.loads(cli("decode", GOOD, "--format=json").stdout)["results"][0]["sha256"] == sha256(GOOD)


@pytest.mark.parametrize("pipe", ["-", "/dev/stdin"][: 1 + (os.name == "posix")])
def test_a_pipe_has_no_hash_and_loses_nothing_to_it(pipe):
    (result,) = json.loads(cli("check", pipe, "--json=-", stdin=GOOD.read_bytes()).stdout)["results"]
    assert (result["sha256"], result["verdict"]) == (None, "pass")


def test_the_hash_of_an_export_folder_is_that_of_its_listing(tmp_path):
    names = ["digital_0.bin", "digital_10.bin", "digital_2.bin"]
    for name in [*names, "notes.txt"]:
        (tmp_path / name).write_text(name)
    listing = subprocess.run([program("sha256sum"), *names], cwd=tmp_path, capture_output=True).stdout
    assert fw_decoder.check(tmp_path).results[0].sha256 == hashlib.sha256(listing).hexdigest()


def test_the_table_of_an_earlier_run_is_no_capture(tmp_path):
    copies(tmp_path, {"a.sr": GOOD})
    fw_decoder.check(tmp_path, Options(csv=tmp_path / "monday.csv"))
    table = (tmp_path / "monday.csv").read_text()
    (tmp_path / "saved.csv").write_text(table.replace(",", ";"), "utf-16")
    for captures in (["."], ["*"], sorted(os.listdir(tmp_path))):
        done = cli("check", *captures, "--csv=tuesday.csv", cwd=tmp_path)
        assert done.returncode == 0 and len((tmp_path / "tuesday.csv").read_text().splitlines()) == 2
    assert "monday.csv is a report" in cli("check", "monday.csv", cwd=tmp_path).stderr


def test_the_table_never_replaces_a_capture_or_an_expectation(tmp_path):
    texts = {
        "unit.csv": "time,DIN\n0,1\n",
        "empty.csv": "",
        "e.csv": "file,serial,verdict,frame,chip,R,G,B\n,,,1,1,1,1,1\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
        with pytest.raises(UsageError, match="would replace it"):
            fw_decoder.check(tmp_path, Options(csv=tmp_path / name, expect=tmp_path / "e.csv"))
        assert (tmp_path / name).read_text() == text
    fw_decoder.check(GOOD, Options(csv=tmp_path / "empty.csv"))
    assert (tmp_path / "empty.csv").read_text().startswith("file,serial,verdict,")


def test_names_in_the_table_stay_text(tmp_path):
    waves.sample(**{"@A1,x": waves.frame(b"abc")}).save(tmp_path / "=1+1,b-2.sr")
    done = cli("check", "=1+1,b-2.sr", "--serial=(.*)-", "--csv=-", cwd=tmp_path)
    (row,) = csv.DictReader(done.stdout.splitlines())
    assert (row["file"], row["serial"], row["line"]) == ("'=1+1,b-2.sr", "'=1+1,b", "'@A1,x")


def widths(folder, t0h_by_name, period=1250.9):
    for name, t0h in t0h_by_name.items():
        frames = waves.frames([b"\x55" * 90] * 3, period=period, t0h=t0h)
        waves.sample(DIN=waves.joined(frames)).save(folder / f"{name}.sr")
    return folder


def test_cpk_takes_first_attempts_rejects_and_the_limits_in_force(tmp_path):
    widths(tmp_path, {"a-1": 340, "b-1": 380, "c-1": 420, "c-2": 330})
    t0h = fw_decoder.check(tmp_path, Options(serial="(.)-", limits={"t0h_max": 400})).summary()["process"][
        "t0h"
    ]
    assert (t0h["strips"], t0h["window_ns"]) == (3, [310, 400])
    assert (t0h["mean_ns"], t0h["sigma_ns"], 120 * t0h["cpk"]) == pytest.approx((380, 40, 20), abs=1)


def test_locked_clocks_give_no_cpk_and_a_pass_that_says_what_is_undecided(tmp_path):
    widths(tmp_path, {"a": 334, "b": 375, "c": 375}, period=1250)
    assert fw_decoder.check(tmp_path).summary()["process"]["t0h"]["cpk"] is None
    text = cli("check", ".", cwd=tmp_path).stdout
    assert "uncertainty is too large" in " ".join(text.split())
    (line,) = (line for line in text.splitlines() if line.startswith("PASS") and "b.sr" in line)
    assert "375.0 +-41.7" in line and line.endswith("undecided: T0H")


def test_check_refuses_auto_from_wherever_it_comes(tmp_path):
    (tmp_path / "s.toml").write_text("auto = true\n")
    for option in ("--auto", f"--config={tmp_path / 's.toml'}"):
        done = cli("check", GOOD, option)
        assert done.returncode == 2 and "chosen to fit a signal cannot fail it" in done.stderr
    with pytest.raises(UsageError, match="cannot fail it"):
        fw_decoder.check(GOOD, Options(auto=True))


@pytest.mark.parametrize("text", ["", "# chips = 3\n[limits]\n"])
def test_an_empty_station_file_gives_a_warning(text, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    done = cli("check", GOOD, "--config", tmp_path / "s.toml")
    assert done.returncode == 0 and "warning" in done.stderr and "s.toml" in done.stderr


@pytest.mark.parametrize(("last", "verdicts"), [(12, ["pass", "pass"]), (11, ["pass", "fail"])])
def test_a_station_file_gives_each_strip_its_own_do(last, verdicts, tmp_path):
    probes = ["din1=IN1", "do8=OUT1", "din9=IN2", f"do{last}=OUT2"]
    fw_decoder.simulate(tmp_path / "u.sr", Simulation(length=12, spare=1, probes=probes))
    (tmp_path / "s.toml").write_text((ROOT / "examples/fixture.toml").read_text() + 'csv = "m.csv"\n')
    cli("check", tmp_path / "u.sr", "--config", tmp_path / "s.toml")
    rows = list(csv.DictReader((tmp_path / "m.csv").read_text().splitlines()))
    assert [row["verdict"] for row in rows] == verdicts
    assert [(row["line"], row["span"]) for row in rows] == [("IN1", "8"), ("IN2", str(last - 8))]
