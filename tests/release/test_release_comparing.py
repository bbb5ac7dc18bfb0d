"""The comparisons allow what a later release may add, and nothing else."""

import pytest
from comparing import report_changes, signature_changes
from observing import record, signature


def result(report):
    return report["results"][0]


def add_finding(report, code, severity):
    result(report)["findings"].insert(0, {"code": code, "severity": severity})
    report["summary"]["findings"].append({"code": code, "units": 1})


@pytest.mark.parametrize(
    ("allowed", "change"),
    [
        (True, lambda report: report["options"].update(new=False)),
        (True, lambda report: result(report)["findings"][0]["examples"][0].update(new=1)),
        (True, lambda report: report["assumed_limits"].insert(0, "new_min")),
        (True, lambda report: add_finding(report, "new", "note")),
        (False, lambda report: add_finding(report, "new", "violation")),
        (False, lambda report: add_finding(report, "glitch", "note")),
        (False, lambda report: report["summary"]["findings"].append({"code": "new", "units": 1})),
        (False, lambda report: report["assumed_limits"].append("t0h_min")),
        (False, lambda report: report["limits_ns"].update(t0h_min=311)),
        (False, lambda report: result(report).pop("error")),
        (False, lambda report: result(report)["findings"].clear()),
        (False, lambda report: result(report)["findings"][0].update(fails=1)),
        (False, lambda report: report["results"].append(result(report))),
    ],
)
def test_a_change_of_the_json(allowed, change):
    released, today = (record("gallery/dead-chip")["check"] for _ in range(2))
    change(today["json"])
    assert allowed == (not list(report_changes(released, today, record("release")["codes"])))


@pytest.mark.parametrize(
    ("allowed", "today"),
    [
        (True, lambda a, b=1, new=0, *, c=2, newer=0: 0),
        (True, lambda a=0, b=1, c=2: 0),
        (False, lambda a, new=0, b=1, *, c=2: 0),
        (False, lambda a, b=1, *, c=2, new: 0),
        (False, lambda a, *, b=1, c=2: 0),
        (False, lambda a, /, b=1, *, c=2: 0),
        (False, lambda a, b=1, *, c=3: 0),
        (False, lambda a, b, *, c=2: 0),
        (False, lambda a, b=1: 0),
    ],
)
def test_a_change_of_a_signature(allowed, today):
    assert allowed == (not list(signature_changes(signature(lambda a, b=1, *, c=2: 0), signature(today))))
