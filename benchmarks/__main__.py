"""Speed and memory, each beside what it is held against. Prints the table of docs/performance.md."""

from __future__ import annotations

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from .timing import Command, Series, in_turn

ROOT = Path(__file__).resolve().parent.parent
RATE = 24_000_000
#: What is measured, its figure, what it is held against, and the ratio beside its goal.
Rows = Iterator[tuple[str, str, str, str]]

_INFLATE = """
import sys, zipfile, numpy
with zipfile.ZipFile(sys.argv[1]) as archive:
    for name in archive.namelist():
        archive.read(name)
"""
_LOT = """
import sys
from fw_decoder import Simulation, simulate
for seed in range(1000):
    simulate(f"{sys.argv[1]}/{seed}.sr", Simulation(length=60, frames=4, seed=seed, jitter_ns=20))
"""
_HALVES = '"$@" "$0/*[02468].sr" & "$@" "$0/*[13579].sr" && wait $!'


def ours(*words: object, status: int = 0, one_core: bool = False) -> Command:
    return Command([sys.executable, "-m", "fw_decoder", *words], status, one_core=one_core)


def timed(what: str, cost: Series, against: str, other: Series, goal: str) -> tuple[str, str, str, str]:
    ratio = f"{cost.times(other):.2f} x ({goal})"
    return what, f"{cost.seconds:.2f} s", f"{against}: {other.seconds:.2f} s", ratio


def samples_in(path: Path) -> int:
    with zipfile.ZipFile(path) as archive:
        return sum(entry.file_size for entry in archive.infolist() if entry.filename.startswith("logic"))


class Benchmark:
    def __init__(self, shared: Path, scratch: Path, runs: int) -> None:
        self._shared = shared
        self._scratch = scratch
        self._runs = runs
        self._long = shared / "captures" / "ws2812b_neopixel24_6mhz.sr"
        self._fast = shared / "captures" / "ws2812b_neopixel24_24mhz.sr"

    def _simulated(self, millions: int, *options: str) -> Path:
        """About so many million samples of 300 chips that are refreshed without a rest."""
        path = self._scratch / "".join([str(millions), *options, ".sr"]).replace(":", "")
        if not path.exists():
            frames = round(millions * 10**6 / RATE / 9.3e-3)
            ours("simulate", path, "--length=300", "--pattern=random", "--frames", frames, *options).run()
        return path

    def check(self) -> Rows:
        check = ours("check", self._long, "--chip=WS2812B")
        check.run()
        cost, floor = in_turn(3 * self._runs, check, Command([sys.executable, "-c", _INFLATE, self._long]))
        yield timed(
            "`check`, real 10 s capture at 6 MHz", cost, "numpy and `zipfile` alone", floor, "at most 1.75"
        )
        upstream = [
            "sigrok-cli",
            "-i",
            self._long,
            "-P",
            "rgb_led_ws281x:din=DATA_IN",
            "-A",
            "rgb_led_ws281x=rgb",
        ]
        other = Command(upstream).run()
        ratio = f"{other.seconds / cost.seconds:.0f} x faster"
        yield (
            "The same",
            f"{cost.seconds:.2f} s",
            f"sigrok-cli with `rgb_led_ws281x`: {other.seconds:.1f} s",
            ratio,
        )

    def decoder(self) -> Rows:
        start = ["sigrok-cli", "-i", self._fast, "-P"]
        fw_led, folder = [*start, "fw_led:din=DATA_IN:chip=WS2812B"], str(ROOT / "decoders")
        packets, everything, floor = in_turn(
            self._runs,
            Command([*fw_led, "-A", "fw_led=packet"], decoders=folder),
            Command(fw_led, decoders=folder),
            Command([*start, "wait_only:din=DATA_IN"], decoders=str(self._shared / "floor")),
        )
        what, against = "The decoder in sigrok-cli, real 24 MHz capture", "only waiting for edges"
        yield timed(what + ", printing packets", packets, against, floor, "at most 2.0")
        yield timed("The same, printing every annotation", everything, against, floor, "no goal")

    def busy(self) -> Rows:
        path = self._simulated(100, "--at=2")
        (cost,) = in_turn(self._runs, ours("check", path, "--at=2", one_core=True))
        length = samples_in(path) / RATE
        ratio = f"{length / cost.seconds:.1f} x real time (at least 5)"
        yield (
            "DIN, DO and FDIN at 24 MHz, one core",
            f"{cost.seconds:.2f} s",
            f"its length: {length:.2f} s",
            ratio,
        )

    def violations(self) -> Rows:
        clean = self._simulated(100, "--probe=din1=DIN")
        faulty = self._simulated(100, "--probe=din1=DIN", "--t0h=250", "--t1h=1100")
        cost, other = in_turn(self._runs, ours("check", faulty, status=1), ours("check", clean))
        yield timed(
            f"Every bit a violation ({cost.megabytes:.0f} MB)", cost, "a clean capture", other, "at most 2"
        )

    def text(self) -> Rows:
        for form, source_options in (("vcd", "vcd:downsample=417"), ("csv", "csv:samplerate=24000000")):
            path = self._scratch / f"export.{form}"
            Command(["sigrok-cli", "-i", self._fast, "-C", "DATA_IN", "-O", form, "-o", path]).run()
            loading = Command(["sigrok-cli", "-i", path, "-I", source_options, "-O", "null"])
            cost, other = in_turn(self._runs, ours("check", path, "--chip=WS2812B"), loading)
            what = f"`check`, the 24 MHz capture as {form.upper()} ({path.stat().st_size / 1e6:.0f} MB)"
            yield timed(what, cost, "sigrok-cli only loading it", other, "under 1")

    def lot(self) -> Rows:
        folder = self._scratch / "lot"
        folder.mkdir()
        Command([sys.executable, "-c", _LOT, folder]).run()
        halves = Command(["sh", "-c", _HALVES, folder, *ours("check", "--jobs=1").words])
        two, one, apart = in_turn(
            3 * self._runs, ours("check", folder, "--jobs=2"), ours("check", folder, "--jobs=1"), halves
        )
        for what, cost, goal in (
            ("1,000 captures of 60 chips, two jobs", two, "at least 1.7"),
            ("The same, as two separate commands with half each", apart, "what the machine allows"),
        ):
            ratio = f"{one.times(cost):.2f} x faster ({goal})"
            yield what, f"{cost.seconds:.2f} s", f"one job: {one.seconds:.2f} s", ratio

    def memory(self) -> Rows:
        for what, making, words, status in (
            ("`check`, three lines", ["--at=2"], ["check", "--at=2"], 0),
            (
                "A frame that never ends",
                ["--probe=din1=DIN", "--reset=10us", "--first-backup=open"],
                ["check"],
                0,
            ),
            ("DO silent throughout", ["--at=2", "--fault=dead:2"], ["check", "--at=2"], 1),
            ("`decode` writing CSV", ["--at=2"], ["decode", "--chip=FW1935", "--format=csv"], 0),
        ):
            commands = [ours(*words, self._simulated(size, *making), status=status) for size in (1000, 100)]
            large, small = in_turn(1, *commands)
            yield (
                f"{what}, 1,000 million samples",
                f"{large.megabytes:.0f} MB, {large.seconds:.1f} s",
                f"100 million: {small.megabytes:.0f} MB, {small.seconds:.2f} s",
                f"{large.megabytes / small.megabytes:.2f} x memory (at most 1.25), "
                f"{large.times(small):.1f} x time (at most 11)",
            )


def main() -> None:
    parts = [name for name in vars(Benchmark) if not name.startswith("_")]
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; by default all")
    parser.add_argument("--runs", type=int, default=9, help="timings of which the median is taken")
    parser.add_argument(
        "--shared", type=Path, default=ROOT.parent / "shared", help="holds captures/ and floor/"
    )
    arguments = parser.parse_args()
    if set(arguments.parts) - set(parts) or arguments.runs < 1:
        parser.error(f"the parts are {', '.join(parts)}, and --runs is 1 or more")
    missing = [] if shutil.which("sigrok-cli") else ["sigrok-cli"]
    missing += [str(arguments.shared)] * (not (arguments.shared / "captures").is_dir())
    # An installed package has its bytecode; a checkout may not.
    subprocess.run(
        [sys.executable, "-m", "compileall", "-q", ROOT / "fw_decoder", ROOT / "decoders"], check=True
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| What | Figure | Against | Ratio (goal) |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(arguments.shared, Path(scratch), arguments.runs)
        for part in arguments.parts or parts:
            if missing and part in ("check", "decoder", "text"):
                print(f"| {part} | not measured | needs {' and '.join(missing)} | |")
                continue
            for row in getattr(benchmark, part)():
                print(f"| {' | '.join(row)} |", flush=True)


main()
