"""However a run ends, no worker outlives it; and however its executor ends, every unit gets a verdict."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

import pytest

import fw_decoder
from front_ends import cli
from fw_decoder.production import executors
from support import GALLERY, missing

posix = pytest.mark.skipif(os.name != "posix", reason="no such signals")
#: The command, with workers that say so and then stay busy. The expression never lets go of the interpreter.
BUSY_COMMAND = """
import multiprocessing, os, re, sys, time
from fw_decoder.cli import main
from fw_decoder.production import runner

def busy(*arguments, **flags):
    os.write(1, b"busy\\n")
    re.match("(a+)+b", "a" * 99) if sys.platform == "linux" else time.sleep(600)

runner.analyse = busy
if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv.pop(1))
    main()
"""


@pytest.fixture
def lot(tmp_path):
    (tmp_path / "lot").mkdir()
    for number in range(12):
        source = "t0h-long.sr" if number % 5 == 2 else "fw1935.sr"
        shutil.copy(GALLERY / source, tmp_path / "lot" / f"{number:02}.sr")
    return tmp_path / "lot"


def stopped(command, folder, stop, lines):
    """The status and the errors. Standard output closes only when every process that holds it has gone."""
    with subprocess.Popen(
        [sys.executable, *command], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        start_new_session=True,
    ) as process:  # fmt: skip
        try:
            assert [process.stdout.readline() for _ in range(lines)] == ["busy\n"] * lines
            stop(process)
            errors = process.communicate(timeout=30)[1]
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise
    return process.returncode, errors


@posix
@pytest.mark.parametrize("method", ["fork", "forkserver", "spawn"])
@pytest.mark.parametrize(
    ("name", "status", "errors"), [("SIGKILL", -9, ""), ("SIGTERM", 143, "fw-decoder: stopped by SIGTERM\n")]
)
def test_busy_workers_end_with_the_command(method, name, status, errors, lot):
    (lot.parent / "busy.py").write_text(BUSY_COMMAND)
    command = ["busy.py", method, "check", "lot", "--jobs=2", "--json=r.json"]
    number = getattr(signal, name)
    assert stopped(command, lot.parent, lambda process: process.send_signal(number), 2) == (status, errors)
    assert sorted(os.listdir(lot.parent)) == ["busy.py", "lot"]


@posix
@pytest.mark.parametrize("number", [1, 15], ids=["SIGHUP", "SIGTERM"])
def test_a_stop_between_two_reports_leaves_the_earlier_ones_and_no_draft(number, lot):
    cli("check", "lot/00.sr", "--json=r.json", cwd=lot.parent)
    before = (lot.parent / "r.json").read_text()
    script = (
        "import os, signal, time; from fw_decoder.cli import main; from fw_decoder.reports import junit\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        "junit.junit_chunks = lambda lot: (os.write(1, b'busy\\n'), time.sleep(600)); main()"
    )
    command = ["-c", script, "check", "lot", "--json=r.json", "--junit=r.xml", "--csv=r.csv"]
    status, _ = stopped(command, lot.parent, lambda process: process.send_signal(number), 1)
    assert (status, sorted(os.listdir(lot.parent))) == (128 + number, ["lot", "r.json"])
    assert (lot.parent / "r.json").read_text() == before


@pytest.mark.parametrize("method", ["forkserver", "spawn"][os.name != "posix" :])
def test_every_way_to_start_workers_gives_the_same_lot(method, lot):
    script = f"import multiprocessing as m, fw_decoder.cli as c; m.set_start_method({method!r}); c.main()"
    command = [sys.executable, "-c", script, "check", lot, "--jobs=2", "--json=-"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    ours, alone = (json.loads(one.stdout) for one in (done, cli("check", lot, "--jobs=1", "--json=-")))
    assert (ours, done.stderr) == (alone | {"checked_at": ours["checked_at"]}, "")


def checked_within(seconds, lot, executor):
    """In a thread, so that a hang fails the test."""
    done = Future()
    work = threading.Thread(target=lambda: done.set_result(fw_decoder.check(lot, executor=executor)))
    work.daemon = True
    work.start()
    return done.result(seconds)


class Held(ThreadPoolExecutor):
    """Does nothing until it has been asked several times whether it is open."""

    def __init__(self):
        super().__init__(1)
        self.units, self.questions, self._go = [], 0, threading.Event()
        super().submit(self._go.wait, 60)

    def submit(self, work, *arguments):
        future = super().submit(work, *arguments)
        self.units += [future] * (work is not float)
        self.questions += work is float
        if self.questions == 5:
            self._go.set()
        return future


def test_a_slow_executor_keeps_its_units(lot, monkeypatch):
    monkeypatch.setattr(executors, "_PATIENCE_S", 0.01)
    with Held() as executor:
        results = checked_within(60, lot, executor).results
    assert executor.questions >= 5
    assert all(one.result()[0].result is result for one, result in zip(executor.units, results, strict=True))


class Lossy(ThreadPoolExecutor):
    """Stays open, as a Dask cluster that restarts does, but loses, cancels or fails some of its first tasks."""

    submitted = 0

    def submit(self, work, *arguments):
        self.submitted += 1
        if self.submitted not in (2, 3, 5, 8):
            return super().submit(work, *arguments)
        future = Future()
        if self.submitted == 5:
            future.cancel()
        if self.submitted == 8:
            future.set_exception(ValueError("the connection is closed"))
        return future


def test_what_an_open_executor_loses_is_checked_all_the_same(lot, monkeypatch, caplog):
    monkeypatch.setattr(executors, "_PATIENCE_S", 0.01)
    with Lossy(1) as executor:
        assert checked_within(60, lot, executor) == fw_decoder.check(lot)
    assert "no result for 2 of 12 captures" in caplog.text


def test_an_executor_that_was_shut_down_leaves_its_units_to_this_machine(lot):
    with ThreadPoolExecutor() as executor:
        pass
    assert checked_within(60, lot, executor) == fw_decoder.check(lot)


class Closing:
    """Passes four units on to Dask, holds up the others there, and then closes something."""

    def __init__(self, executor, close):
        self._executor, self._close = executor, close
        self.futures = []
        self.closer = threading.Thread(target=self._close_in_mid_lot)

    def submit(self, work, *arguments):
        if work is float:
            return self._executor.submit(work, *arguments)
        if len(self.futures) == 4:
            self.futures[-1].result(60)
        future = self._executor.submit(*((work, *arguments) if len(self.futures) < 4 else (time.sleep, 20)))
        self.futures.append(future)
        if len(self.futures) == 12:
            self.closer.start()
        return future

    def _close_in_mid_lot(self):
        time.sleep(0.2)
        self._close()


@pytest.mark.parametrize("closed", ["client", "cluster"])
def test_the_rest_is_checked_here_when_dask_closes(closed, lot):
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        missing("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        executor = Closing(
            client.get_executor(pure=False), {"client": client, "cluster": cluster}[closed].close
        )
        checked = checked_within(90, lot, executor)
        executor.closer.join()
    assert [future.done() and not future.cancelled() for future in executor.futures] == [True] * 4 + [
        False
    ] * 8
    assert checked == fw_decoder.check(lot)
