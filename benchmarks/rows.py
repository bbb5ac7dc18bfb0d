"""Speed and memory, each beside what it is held against. Each public method gives rows of the table."""

from __future__ import annotations

import importlib
import sys
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from . import means
from .releases import FIRST, LATEST, ROOT, extract
from .timing import Command, Series, in_turn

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
folder, count, *faults = sys.argv[1:]
for seed in range(int(count)):
    fault = [faults[seed % len(faults)]] if faults else []
    simulate(f"{folder}/{seed}.sr", Simulation(length=60, frames=4, seed=seed, jitter_ns=20, faults=fault))
"""
_LOT_FAULTS = (
    "dead:1", "open:fdin1", "stall:5.3=20us", "long-high:5.3", "stop:5.3@2", "short-reset=90us",
    "lost-bit:do0:5.3", "extra-bit:do0:5.3", "glitch:do1:5.3", "flip:do1:5.3",
)  # fmt: skip
#: Into entries of 4 kB, as sigrok-cli 0.7.2 writes from some drivers.
_SPLIT = """
import sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as old, zipfile.ZipFile(sys.argv[2], "w", zipfile.ZIP_DEFLATED) as new:
    for name in ("version", "metadata"):
        new.writestr(name, old.read(name))
    samples = b"".join(old.read(name) for name in old.namelist() if name.startswith("logic"))
    for number, at in enumerate(range(0, len(samples), 4096), 1):
        new.writestr(f"logic-1-{number}", samples[at : at + 4096])
"""
_HALVES = '"$@" "$0/*[02468].sr" & "$@" "$0/*[13579].sr" && wait $!'
_FAULTS = 8000


def ours(*words: object, status: int = 0, one_core: bool = False) -> Command:
    return Command([sys.executable, "-m", "fw_decoder", *words], status, one_core=one_core)


def timed(what: str, cost: Series, against: str, other: Series, goal: str) -> tuple[str, str, str, str]:
    ratio = f"{cost.times(other):.2f} x ({goal})"
    return what, f"{cost.seconds:.2f} s", f"{against}: {other.seconds:.2f} s", ratio


def samples_in(path: Path) -> int:
    with zipfile.ZipFile(path) as archive:
        return sum(entry.file_size for entry in archive.infolist() if entry.filename.startswith("logic"))


class Benchmark:
    def __init__(self, shared: Path, scratch: Path, runs: int, upstream: Path | None) -> None:
        self._shared = shared
        self._scratch = scratch
        self._runs = runs
        self._upstream = upstream
        self._long = shared / "captures" / "ws2812b_neopixel24_6mhz.sr"
        self._fast = shared / "captures" / "ws2812b_neopixel24_24mhz.sr"

    def _simulated(self, millions: int, *options: str) -> Path:
        """About so many million samples of 300 chips that are refreshed without a rest."""
        path = self._scratch / "".join([str(millions), *options, ".sr"]).replace(":", "")
        if not path.exists():
            frames = round(millions * 10**6 / RATE / 9.3e-3)
            ours("simulate", path, "--length=300", "--pattern=random", "--frames", frames, *options).run()
        return path

    def _lot(self, count: int, *faults: str) -> Path:
        """Captures of 4 frames for 60 chips, on three lines."""
        folder = self._scratch / f"lot-{count}-{len(faults)}"
        if not folder.exists():
            folder.mkdir()
            Command([sys.executable, "-c", _LOT, folder, count, *faults]).run()
        return folder

    def _check_long(self) -> Command:
        """It has run once, so that its files are in the cache."""
        check = ours("check", self._long, "--chip=WS2812B")
        check.run()
        return check

    def _check_busy(self) -> Command:
        return ours("check", self._simulated(100, "--at=2"), "--at=2", one_core=True)

    def check(self) -> Rows:
        floor = Command([sys.executable, "-c", _INFLATE, self._long])
        cost, least = in_turn(3 * self._runs, self._check_long(), floor)
        yield timed(
            "`check`, real 10 s capture at 6 MHz", cost, "numpy and `zipfile` alone", least, "at most 1.0"
        )

    def small_entries(self) -> Rows:
        path = self._scratch / "small-entries.sr"
        Command([sys.executable, "-c", _SPLIT, self._long, path]).run()
        floor = Command([sys.executable, "-c", _INFLATE, path])
        cost, least = in_turn(self._runs, ours("check", path, "--chip=WS2812B"), floor)
        yield timed(
            "`check`, that capture in 4 kB entries", cost, "numpy and `zipfile` alone", least, "at most 2"
        )

    def _against_release(self, commit: str, goal: str, commands: dict[str, Command]) -> Rows:
        source = extract(commit, self._scratch / commit)
        if source is None:
            yield f"Against {commit}", "not measured", "needs git and the history", ""
            return
        for what, command in commands.items():
            cost, other = in_turn(self._runs, command, replace(command, source=source))
            yield timed(what, cost, commit, other, goal)

    def first_release(self) -> Rows:
        lot = ours("check", self._lot(300), "--jobs=1")
        yield from self._against_release(FIRST, "at most 2", {"A lot of 300 captures, one job": lot})

    def latest_release(self) -> Rows:
        commands = {
            "A lot of 300 captures, one job": ours("check", self._lot(300), "--jobs=1"),
            "A lot of 100 with ten kinds of fault": ours(
                "check", self._lot(100, *_LOT_FAULTS), "--jobs=1", status=1
            ),
            "`check`, real 10 s capture at 6 MHz": self._check_long(),
            "DIN, DO and FDIN at 24 MHz, one core": self._check_busy(),
        }
        yield from self._against_release(LATEST, "at most 1", commands)

    def upstream(self) -> Rows:
        if self._upstream is None:
            yield "Against upstream's `rgb_led_ws281x`", "not measured", "needs --upstream", ""
            return
        yield self._against_sigrok("upstream's newest", min(self._runs, 3), str(self._upstream))

    def installed(self) -> Rows:
        yield self._against_sigrok("the installed", 1, "")

    def _against_sigrok(self, which: str, runs: int, decoders: str) -> tuple[str, str, str, str]:
        words = [
            "sigrok-cli",
            "-i",
            self._long,
            "-P",
            "rgb_led_ws281x:din=DATA_IN",
            "-A",
            "rgb_led_ws281x=rgb",
        ]
        check, rounds = self._check_long(), []
        for _ in range(runs):
            rounds.append((in_turn(5, check)[0].middle, Command(words, decoders=decoders).run()))
        cost, other = map(Series, zip(*rounds, strict=True))
        return (
            "`check`, real 10 s capture at 6 MHz",
            f"{cost.seconds:.2f} s",
            f"sigrok-cli with {which} `rgb_led_ws281x`: {other.seconds:.1f} s",
            f"{other.times(cost):.0f} x faster",
        )

    def _in_sigrok(self, path: Path, lines: str, options: str, floor: str) -> tuple[Command, ...]:
        """The decoder printing packets, the same printing all, and the decoder that only waits."""
        start, folder = ["sigrok-cli", "-i", path, "-P"], str(ROOT / "decoders")
        fw_led = [*start, f"fw_led:{lines}:{options}"]
        return (
            Command([*fw_led, "-A", "fw_led=packet"], decoders=folder),
            Command(fw_led, decoders=folder),
            Command([*start, f"{floor}:{lines}"], decoders=str(self._shared / "floor")),
        )

    def decoder(self) -> Rows:
        commands = self._in_sigrok(self._fast, "din=DATA_IN", "chip=WS2812B", "wait_only")
        packets, everything, floor = in_turn(self._runs, *commands)
        what, against = "The decoder in sigrok-cli, real 24 MHz capture", "only waiting for edges"
        yield timed(what + ", printing packets", packets, against, floor, "at most 1.9")
        yield timed("The same, printing every annotation", everything, against, floor, "no goal")

    def failover(self) -> Rows:
        path = self._simulated(5, "--at=2")
        printing, _, waiting = self._in_sigrok(path, "din=DIN:do=DO:fdin=FDIN", "at=2", "wait_three")
        packets, floor = in_turn(self._runs, printing, waiting)
        what = "The decoder on DIN, DO and FDIN, printing packets"
        yield timed(what, packets, "only waiting for their edges", floor, "at most 2.0")

    def busy(self) -> Rows:
        path = self._simulated(100, "--at=2")
        (cost,) = in_turn(2 * self._runs, self._check_busy())
        length = samples_in(path) / RATE
        ratio = f"{length / cost.seconds:.1f} x real time (at least 10)"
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
            cost, other = in_turn(min(self._runs, 3), ours("check", path, "--chip=WS2812B"), loading)
            what = f"`check`, the 24 MHz capture as {form.upper()} ({path.stat().st_size / 1e6:.0f} MB)"
            yield timed(what, cost, "sigrok-cli only loading it", other, "under 1")

    def lot(self) -> Rows:
        folder = self._lot(1000)
        halves = Command(["sh", "-c", _HALVES, folder, *ours("check", "--jobs=1").words])
        two, one, apart = in_turn(
            min(self._runs, 3), ours("check", folder, "--jobs=2"), ours("check", folder, "--jobs=1"), halves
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
            ("`show` writing a GIF", ["--at=2"], ["show", "-o", str(self._scratch / "strip.gif")], 0),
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

    # These come last: they make this process large, and a child's peak memory is never less than its parent's.
    def watch(self) -> Rows:
        from . import live

        yield live.share_of_a_core()

    def watch_memory(self) -> Rows:
        from . import live

        yield live.memory()

    def means(self) -> Rows:
        yield from means.rows(self._scratch)

    def causes(self) -> Rows:
        """Single faults of the reference model that lie at the probes and fail the unit."""
        sys.path.insert(0, str(ROOT / "tests"))
        diagnosed = importlib.import_module("reference").diagnosed
        for first, options in ((1, "with"), (0, "without")):
            found = [diagnosed(seed, self._scratch) for seed in range(first, _FAULTS, 2)]
            outcomes = Counter(one[1] for one in found if one)
            true, wrong, alike = (outcomes[name] / outcomes.total() for name in ("true", "wrong", "alike"))
            what = f"Causes of {outcomes.total():,} single faults, {options} `--chips` and `--expect`"
            yield (
                what,
                f"{true:.1%} true, {wrong + alike:.1%} wrong, {alike:.1%} look-alikes",
                "The model's fault",
                "(85 %, 1 %)",
            )
