"""`fw-decoder watch` as a process, on pipes and with sigrok-cli."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from streams import COMMAND, META, THREE_FLAGS, level, records, run, simulated, strip

from front_ends import cli, in_this_process
from support import program

posix = pytest.mark.skipif(os.name == "nt", reason="needs signals")
linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@contextmanager
def watching(*words, stdin=subprocess.PIPE, **keywords):
    """A process that prints JSON. One that hangs is killed, which ends its output."""
    with subprocess.Popen(
        [*COMMAND, "watch", "--format=json", *words], stdin=stdin, stdout=subprocess.PIPE, **keywords
    ) as process:
        timer = threading.Timer(60, process.kill)
        timer.start()
        try:
            yield process
        finally:
            timer.cancel()
            process.kill()


def until(process, **wanted):
    for line in process.stdout:
        if wanted.items() <= (record := json.loads(line)).items():
            return record
    pytest.fail(f"no record has {wanted}")


def send(process, *parts):
    process.stdin.write(b"".join(parts))
    process.stdin.flush()


@pytest.mark.parametrize(
    ("make", "flags", "status"),
    [
        (lambda: strip(0.3), THREE_FLAGS, 0),
        (lambda: strip(0.4, "open:din3@5"), THREE_FLAGS, 1),
        (lambda: strip(0.4, "open:din3@5"), [*THREE_FLAGS, "--ignore=main-dead", "--chips=6"], 0),
        (lambda: level(0.2) + strip(0.3, t0h_ns=480, at=1), [], 1),
        (lambda: level(0.3), [], 1),
        (lambda: simulated(frames=1, at=3, cut_start=0.3, cut_end=0.3), THREE_FLAGS, 3),
    ],
)
def test_the_summary_and_the_status_are_those_of_check(make, flags, status):
    samples = META + make()
    watched = run("watch", "-", "--format=json", *flags, samples=samples)
    checked = in_this_process(["check", "-", "--json=-", *flags], stdin=samples)
    summary = records(watched.stdout)[-1]
    assert watched.returncode == checked.returncode == summary["exit_status"] == status
    for ours, theirs in zip(summary["results"], json.loads(checked.stdout)["results"], strict=True):
        apart = dict.fromkeys(("file", "sha256", "hints"))  # hints come from the first blocks, of any size
        assert ours | apart == theirs | apart


def test_simulate_feeds_it_at_real_speed():
    words = ["simulate", "-", "--live", "--at=3", "--frames=75", "--reset=20ms", "--fault=dead:2@25-50"]
    began = time.monotonic()
    with (
        subprocess.Popen([*COMMAND, *words], stdout=subprocess.PIPE) as source,
        watching("-", *THREE_FLAGS, stdin=source.stdout) as process,
    ):
        fault = until(process, state="fault")
        assert fault["lines"] == {"D0": "dead", "D1": "has data", "D2": "forwards"}
        assert until(process, state="ok")["time_s"] > 1
        assert until(process, event="summary")["results"][0]["frame_count"] == 75
        assert process.wait() == 1 and source.wait() == 0 and time.monotonic() - began > 1.5


@posix
@pytest.mark.parametrize(("stop", "faults", "status"), [("SIGINT", (), 0), ("SIGTERM", ("dead:3",), 1)])
def test_lines_come_at_once_a_stall_is_said_and_a_signal_gives_the_summary(stop, faults, status):
    with watching("-", *THREE_FLAGS) as process:
        send(process, META, strip(0.3, *faults))
        until(process, state="fault" if faults else "ok")
        assert "no fault of the strip" in until(process, event="stalled")["message"]
        send(process, strip(0.1))
        until(process, event="resumed")
        until(process, event="stalled")
        process.send_signal(getattr(signal, stop))
        assert until(process, event="summary")["results"][0]["frame_count"] == 20
        assert process.wait() == status


def test_a_source_that_is_too_fast_is_said_to_be_and_loses_no_sample():
    """At the rate that is claimed, these bytes last far less long than it takes to judge them."""
    samples, sent, enough = (b"\1" * 3 + b"\0" * 9 + b"\1" * 7 + b"\0" * 5) * 50_000, [], threading.Event()

    def flood(pipe):
        with pipe:
            while not enough.is_set():
                sent.append(pipe.write(samples))

    with watching("-", "--samplerate=1G", "--din=D0") as process:
        threading.Thread(target=flood, args=(process.stdin,), daemon=True).start()
        assert "no fault of the strip" in until(process, event="behind")["message"]
        enough.set()
        (result,) = until(process, event="summary")["results"]
        assert result["duration_s"] == sum(sent) / 1e9


def test_text_has_a_line_for_each_change_and_then_the_summary():
    done = run("watch", "-", "--samplerate=24M", *THREE_FLAGS, samples=strip(0.7, "open:fdin3@10-20"))
    log, _, summary = done.stdout.decode().partition("\n\n")
    changes = [line.split()[1] for line in log.splitlines()]
    assert [word for word in changes if word in ("OK", "FAULT")] == ["OK", "FAULT", "OK"]
    assert "backup-dead on D1" in log and "FAIL  standard input" in summary and "\x1b" not in log + summary


def test_it_ends_when_its_reader_has_gone():
    with watching("-", *THREE_FLAGS, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        send(process, META, strip(0.14))
        assert process.wait() == 0 and process.stderr.read() == b""


def test_a_stream_that_ends_inside_a_sample_is_no_pass():
    samples = bytes(byte for sample in simulated(at=3) for byte in (sample, 0)) + b"\0"
    done = run("watch", "-", "--unitsize=2", *THREE_FLAGS, samples=META + samples)
    assert done.returncode == 2 and b"ends inside sample" in done.stderr
    assert b"3 frames" in done.stdout and b"PASS" not in done.stdout


@pytest.mark.parametrize(
    ("words", "samples", "text"),
    [
        ([], b"", "give either -"),
        (["-", "--device=demo"], b"", "give either -"),
        (["strip.sr"], b"", "give a file to check"),
        (["-"], b"", "no samples have come"),
        (["-"], META, "no samples"),
        (["-"], bytes(5000), "give --samplerate"),
        (["-"], b"PK\3\4" + bytes(5000), "raw samples"),
        (["-", "--din=DIN"], META + bytes(5000), "the channels are D0"),
        (["-", "--start-up"], b"", "--from"),
        (["-", "--from=1s"], META + bytes(5000), "before the time given with --from"),
    ],
    ids=range(10),
)
def test_a_wrong_call_is_explained(words, samples, text):
    done = in_this_process(["watch", *words], stdin=samples)
    assert done.returncode == 2 and text in done.stderr and done.stderr.count("\n") == 1


def test_without_sigrok_cli_it_says_what_to_install(tmp_path):
    done = run("watch", "--device=fx2lafw", env=os.environ | {"PATH": str(tmp_path)})
    assert done.returncode == 2 and b"install sigrok-cli" in done.stderr


def test_without_a_device_it_says_what_to_plug_in():
    program("sigrok-cli")
    done = run("watch", "--device=fx2lafw:conn=dead.beef")
    assert done.returncode == 2 and b"Plug the analyzer in" in done.stderr


@pytest.mark.parametrize("driver", ["demo", "demo:logic_channels=16"])
def test_the_demo_drivers_samples_are_read_as_check_reads_them(driver, tmp_path):
    capture = tmp_path / "demo.sr"
    words = ["-d", driver, "-c", "samplerate=24M", "-C", "D0,D1", "--samples", "240000", "-o", capture]
    subprocess.run([program("sigrok-cli"), *words], check=True)
    checked = json.loads(cli("check", capture, "--din=D0", "--json=-").stdout)["results"][0]
    done = run("watch", f"--device={driver}", "--din=D0", "--to=10ms", "--format=json")
    (watched,) = records(done.stdout)[-1]["results"]
    assert watched["samplerate_hz"] == 24_000_000 and watched["verdict"] == checked["verdict"]
    assert watched["timing"]["t1h"]["max_ns"] == checked["timing"]["t1h"]["max_ns"] is not None


def descendants(pid):
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [found for child in children for found in (int(child), *descendants(child))]


def has_ended(pid):
    for _ in range(200):
        try:
            if ") Z" in Path(f"/proc/{pid}/stat").read_text():
                return True
        except OSError:
            return True
        time.sleep(0.05)
    return False


@linux
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_sigrok_cli_does_not_outlive_it_even_when_it_hangs(stop):
    program("sigrok-cli")
    with watching("--device=demo", "--samplerate=1M", "--din=D0") as process:
        until(process, event="state")
        started = descendants(process.pid)
        assert Path(f"/proc/{started[-1]}/comm").read_text() == "sigrok-cli\n"
        os.kill(started[-1], signal.SIGSTOP)
        until(process, event="stalled")
        process.send_signal(getattr(signal, stop))
        assert all(map(has_ended, started))


@pytest.fixture
def analyzer(tmp_path):
    """Stands in for sigrok-cli with an FX2 board, which sends some samples and then ends or hangs."""

    def environment(samples, then):
        (tmp_path / "samples").write_bytes(samples)
        script = tmp_path / "sigrok-cli"
        script.write_text(
            '#!/bin/sh\ncase "$*" in\n'
            '*--show) echo "Logic with 8 channels: D0 D1 D2 D3 D4 D5 D6 D7"; echo " continuous: on, off";;\n'
            "*--get=*) echo 24000000;;\n"
            f'*--continuous) cat "{tmp_path}/samples"; {then};;\nesac\n'
        )
        script.chmod(0o755)
        return os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}

    return environment


@posix
@pytest.mark.parametrize(("faults", "status"), [((), 3), (("dead:3",), 1)])
def test_a_device_that_stops_is_no_fault_of_the_strip_and_no_pass(analyzer, faults, status):
    environment = analyzer(strip(0.2, *faults), "echo LIBUSB_ERROR_NO_DEVICE >&2")
    done = run("watch", "--device=fx2lafw", *THREE_FLAGS, "--format=json", env=environment)
    *_, stopped, summary = records(done.stdout)
    assert stopped["event"] == "device-stopped" and "LIBUSB_ERROR_NO_DEVICE" in stopped["message"]
    assert done.returncode == status and len(summary["results"][0]["findings"]) == len(faults)


@posix
def test_a_device_that_has_stalled_is_no_pass(analyzer):
    with watching("--device=fx2lafw", *THREE_FLAGS, env=analyzer(strip(0.2), "read key")) as process:
        until(process, state="ok")
        until(process, event="stalled")
        process.send_signal(signal.SIGINT)
        assert "stalled" in until(process, event="summary")["results"][0]["reasons"][0]
        assert process.wait() == 3
