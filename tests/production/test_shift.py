"""A simulated shift with power-up noise, retests and a drift of T0H, in every report."""

import csv
import hashlib
import html
import json
import os
import re
import statistics
from types import SimpleNamespace

import junitparser
import pytest
from shift import EXPECTATION, make_shift

from front_ends import cli
from support import ROOT, UNITS


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shift")
    (folder / "lot").mkdir()
    (folder / "e.csv").write_text(EXPECTATION)
    units = make_shift(folder / "lot", UNITS)
    options = ["--config", ROOT / "examples/station.toml", "--expect=e.csv"]
    reports = ["--json=r.json", "--junit=r.xml", "--html=r.html", "--csv=lot/r.csv"]
    done = cli("check", "lot", *options, *reports, cwd=folder)
    (suite,) = junitparser.JUnitXml.fromfile(str(folder / "r.xml"))
    return SimpleNamespace(
        folder=folder,
        units=units,
        attempts={os.path.join("lot", one.name): one for attempts in units.values() for one in attempts},
        done=done,
        record=json.loads((folder / "r.json").read_text()),
        suite=suite,
        page=html.unescape((folder / "r.html").read_text()),
        rows=list(csv.DictReader((folder / "lot/r.csv").read_text().splitlines())),
    )


def properties(element):
    return {one.name: one.value for one in element.child(junitparser.Properties)}


def test_every_attempt_has_its_known_verdict(run):
    known = {file: attempt.verdict for file, attempt in run.attempts.items()}
    assert [(result["file"], result["verdict"]) for result in run.record["results"]] == list(known.items())
    assert {row["file"]: row["verdict"] for row in run.rows} == known
    rows = re.findall(r'<tr data-verdict="(\w+)" data-file="([^"]*)"', run.page)
    assert {file: verdict for verdict, file in rows} == known
    assert {case.name: case.is_passed for case in run.suite} == {
        file: one == "pass" for file, one in known.items()
    }
    assert run.done.returncode == 2


def test_a_reject_shows_its_own_fault_and_not_the_noise_of_power_up(run):
    faults = {"chip missing": "do-offset", "dead tail": "do-silent", "sticks high": "stuck-high"}
    faults |= dict.fromkeys(["wrong colour", "never starts"], "wrong-value")
    for result in run.record["results"]:
        kind = run.attempts[result["file"]].kind
        codes = [finding["code"] for finding in result["findings"] if finding["fails"]]
        if kind == "never starts":  # so nothing is excused
            assert faults[kind] in codes
        else:
            assert codes == ([faults[kind]] if kind in faults else [])


def test_the_yields(run):
    first, final = (sum(one[at].verdict == "pass" for one in run.units.values()) for at in (0, -1))
    assert first < final < UNITS
    summary = run.record["summary"]
    assert (summary["units"], summary["attempts"], summary["pass"]) == (UNITS, len(run.attempts), final)
    for key, share in {"first_pass_yield": first / UNITS, "final_yield": final / UNITS}.items():
        assert summary[key] == float(properties(run.suite)[key]) == share
    words = f"First-pass yield {1000 * first // UNITS / 10:g} %, final yield {1000 * final // UNITS / 10:g} %"
    assert words in run.done.stdout and words in run.page


def test_each_record_names_its_unit_its_attempt_and_its_file(run):
    known = [
        (serial, str(number), hashlib.sha256((run.folder / "lot" / attempt.name).read_bytes()).hexdigest())
        for serial, attempts in run.units.items()
        for number, attempt in enumerate(attempts, 1)
    ]
    for records in (run.rows, map(properties, run.suite)):
        assert [(one["serial"], one["attempt"], one["sha256"]) for one in records] == known
    assert [(one["serial"], one["sha256"]) for one in run.record["results"]] == [one[::2] for one in known]


@pytest.mark.parametrize(("name", "least", "most"), [("t0h", 310, 410), ("t1h", 650, 1000)])
def test_cpk_is_that_of_the_widths_that_were_sent(name, least, most, run):
    unmeasured = ["torn file", *["never starts"] * (name == "t1h")]
    firsts = [[one for one in attempts if one.kind not in unmeasured][:1] for attempts in run.units.values()]
    sent = [getattr(one, f"{name}_ns") for first in firsts for one in first]
    mean, sigma = statistics.mean(sent), statistics.stdev(sent)
    figures = run.record["summary"]["process"][name]
    assert (figures["strips"], figures["window_ns"]) == (len(sent), [least, most])
    assert (figures["mean_ns"], figures["sigma_ns"]) == pytest.approx((mean, sigma), abs=0.2)
    assert figures["cpk"] == pytest.approx(min(mean - least, most - mean) / (3 * sigma), rel=0.01)
    assert re.search(rf"^{name.upper()} .* {figures['cpk']:.2f}$", run.done.stdout, re.M)
    assert f">{figures['cpk']:.2f}</tr>" in run.page


def test_the_table_has_ranges_that_hold_the_widths_that_were_sent(run):
    for row in run.rows:
        if not row["error"]:
            sent = run.attempts[row["file"]].t0h_ns
            assert float(row["t0h_mean_low_ns"]) <= sent <= float(row["t0h_mean_high_ns"])


def test_junit_carries_the_checks_of_the_json(run):
    assert sum(len(result["checks"]) for result in run.record["results"]) > 10 * UNITS
    for case, result in zip(run.suite, run.record["results"], strict=True):
        values = properties(case)
        for check in result["checks"]:
            name = f"check.{check['name']}.{check['line']}"
            assert (values[name], values.get(f"{name}.message", "")) == (check["outcome"], check["message"])
            figures = [values.get(f"{name}.{key}") for key in ("limit", "measured", "low", "high")]
            wanted = [check["limit"], check["measured"], *(check["range"] or [None, None])]
            assert [figure and float(figure) for figure in figures] == wanted
