"""The JSON and CSV of the gallery are those of the release, and the files that its users stored give the same."""

import pytest
from comparing import changes, report_changes
from observing import RECORDS, record, report, run, sha256, watched, workplace

from support import GALLERY

CODES = record("release")["codes"]


def names(folder, release="bedbf5d"):
    return sorted(path.stem for path in (RECORDS / release / folder).glob("*.json"))


@pytest.fixture(params=names("gallery"))
def released(request):
    released = record(f"gallery/{request.param}")
    assert sha256(GALLERY / f"{request.param}.sr") == released["sha256"], "the capture itself has changed"
    return released


def test_no_record_is_lost():
    assert (len(names("gallery")), len(names("stored"))) == (29, 5)
    assert (len(names("reports", "2b92aae")), len(names("watch", "2b92aae"))) == (13, 2)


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


def later_changes(released, today):
    return list(report_changes(released["check"], today, record("release", "2b92aae")["codes"]))


@pytest.mark.parametrize("name", names("reports", "2b92aae"))
def test_checks_auto_and_station_files_of_the_second_release(name, tmp_path):
    released = record(f"reports/{name}", "2b92aae")
    assert later_changes(released, report(released["call"], workplace(tmp_path))) == []
    if name == "station":
        columns, known = (tmp_path / "0.2/measurements.csv").read_text(), record("measurements", "2b92aae")
        assert columns.split("\n")[0].split(",")[: len(known)] == known


@pytest.mark.parametrize("name", names("watch", "2b92aae"))
def test_the_events_of_watch(name, tmp_path):
    released = record(f"watch/{name}", "2b92aae")
    today = watched(released["flags"], tmp_path)
    known = {event["event"] for event in released["events"]}
    assert list(changes(released["events"], [one for one in today["events"] if one["event"] in known])) == []
    assert later_changes(released, today["check"]) == []
