"""The JSON and CSV of the gallery are those of the release, and the files that its users stored give the same."""

import pytest
from comparing import report_changes
from observing import RECORDS, record, report, run, sha256, workplace

from support import GALLERY

CODES = record("release")["codes"]


def names(folder):
    return sorted(path.stem for path in (RECORDS / folder).glob("*.json"))


@pytest.fixture(params=names("gallery"))
def released(request):
    released = record(f"gallery/{request.param}")
    assert sha256(GALLERY / f"{request.param}.sr") == released["sha256"], "the capture itself has changed"
    return released


def test_no_record_is_lost():
    assert (len(names("gallery")), len(names("stored"))) == (29, 5)


def test_the_status_and_json_of_check(released):
    today = report(f"check {released['arguments']} --json -")
    assert list(report_changes(released["check"], today, CODES)) == []


def test_the_status_and_json_of_decode(released):
    wanted = released["check"] | {"status": 0}
    for result, frames in zip(wanted["json"]["results"], released["frames"], strict=True):
        result["frames"] = frames
    today = report(f"decode {released['arguments']} --format json")
    assert list(report_changes(wanted, today, CODES)) == []


def test_the_csv_of_decode(released):
    done = run(f"decode {released['arguments']} --format csv")
    assert (done.status, done.stdout.split("\n")) == (0, released["csv"])


@pytest.mark.parametrize("name", names("stored"))
def test_a_stored_station_file_or_expectation_gives_the_same_result(name, tmp_path):
    released = record(f"stored/{name}")
    today = report(f"{released['call']} --json -", workplace(tmp_path))
    assert list(report_changes(released["check"], today, CODES)) == []
