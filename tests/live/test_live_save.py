"""`--save`."""

import shlex

import pytest
from streams import THREE, Watched, bouncing, level, simulated, strip

from front_ends import cli
from fw_decoder import Options
from fw_decoder.analysis import analyse
from fw_decoder.errors import UsageError
from fw_decoder.live.saving import Saver


def codes(path):
    return [found.code for found in analyse(path, Options(**THREE))[0].result.findings if found.fails]


def test_each_file_shows_its_fault(tmp_path):
    samples = strip(2, "open:din3@10-20", "glitch:do3:5.3@50", "tied:3@100")
    watched = Watched(samples, **THREE, saver=Saver(tmp_path / "new" / "folder", 20))
    files = [notice.file for notice in watched.notices("saved")]
    assert list(map(codes, files)) == [["main-dead"], ["glitch"], ["backup-tied"]]
    options = shlex.split(watched.notices("saved")[0].message.partition("check with ")[2])
    assert "main-dead on D0" in cli("check", files[0], *options).stdout


def test_a_fault_of_a_slow_strip_and_a_stuck_line_are_saved(tmp_path):
    slow = simulated(frames=3, at=3, reset_ns=1e9, faults=["open:fdin3@2"])
    watched = Watched(slow, level(0.7), strip(0.3), level(0.6, 7), **THREE, saver=Saver(tmp_path, 20))
    first, second = (codes(notice.file) for notice in watched.notices("saved"))
    assert first == ["backup-dead"] and "stuck-high" in second


def test_nothing_is_overwritten_and_the_limit_is_said_once(tmp_path):
    (tmp_path / "fault-001-main-dead.sr").write_text("mine")
    samples = strip(2.6, *(f"open:din3@{frame}" for frame in (10, 45, 80, 115)))
    watched = Watched(samples, **THREE, saver=Saver(tmp_path, 2))
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        f"fault-00{n}-main-dead.sr" for n in (1, 2, 3)
    ]
    assert (tmp_path / "fault-001-main-dead.sr").read_text() == "mine"
    assert len(watched.notices("not-saved")) == 1


def test_a_bouncing_probe_is_one_incident_at_each_end(tmp_path):
    mess = bouncing(simulated(frames=60, length=30, at=3, reset_ns=4.5e6), 1)
    Watched(strip(0.3), mess, level(0.6), mess, strip(0.4), **THREE, saver=Saver(tmp_path, 20))
    assert 1 <= len(list(tmp_path.iterdir())) <= 2


def test_a_folder_that_goes_away_does_not_end_the_watch(tmp_path):
    saver = Saver(tmp_path / "gone", 20)
    (tmp_path / "gone").rmdir()
    watched = Watched(strip(0.6, "open:din3@5"), **THREE, saver=saver)
    assert "cannot be written" in watched.notices("not-saved")[0].message and watched.statuses[-1] == "ok"


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(UsageError, match="it is a file"):
        Saver(tmp_path / "file", 20)
