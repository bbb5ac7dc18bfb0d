"""Speed and memory, each beside what it is held against. Prints the table of docs/performance.md."""

from __future__ import annotations

import argparse
import os
import platform
import shutil
import tempfile
from pathlib import Path

from .releases import ROOT, compile_source
from .rows import Benchmark
from .timing import Command

PARTS = [name for name in vars(Benchmark) if not name.startswith("_")]
#: It takes minutes, and so runs only when it is named.
_SLOW = "watch_memory"
_NEED_SIGROK_AND_SHARED = (
    "check",
    "small_entries",
    "latest_release",
    "upstream",
    "installed",
    "decoder",
    "failover",
    "text",
    "causes",
    "means",
)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; by default all but {_SLOW}")
    parser.add_argument("--runs", type=int, default=7, help="timings of which the median is taken")
    parser.add_argument("--cpu", action="store_true", help="take processor time, for a machine that is busy")
    parser.add_argument(
        "--shared", type=Path, default=ROOT.parent / "shared", help="holds captures/ and floor/"
    )
    parser.add_argument(
        "--upstream",
        type=Path,
        default=os.environ.get("FW_DECODER_UPSTREAM"),
        help="the folder `decoders` of a newer libsigrokdecode; by default $FW_DECODER_UPSTREAM",
    )
    arguments = parser.parse_args()
    if set(arguments.parts) - set(PARTS) or arguments.runs < 1:
        parser.error(f"the parts are {', '.join(PARTS)}, and --runs is 1 or more")
    if arguments.upstream and not (arguments.upstream / "rgb_led_ws281x" / "pd.py").is_file():
        parser.error(f"{arguments.upstream} holds no rgb_led_ws281x")
    return arguments


def main() -> None:
    arguments = _arguments()
    Command.processor_time = arguments.cpu
    missing = [] if shutil.which("sigrok-cli") else ["sigrok-cli"]
    missing += [str(arguments.shared)] * (not (arguments.shared / "captures").is_dir())
    compile_source(ROOT)
    clock = ", processor time" if arguments.cpu else ""
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}{clock}\n")
    print("| What | Figure | Against | Ratio (goal) |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(arguments.shared.resolve(), Path(scratch), arguments.runs, arguments.upstream)
        for part in arguments.parts or [part for part in PARTS if part != _SLOW]:
            if missing and part in _NEED_SIGROK_AND_SHARED:
                print(f"| {part} | not measured | needs {' and '.join(missing)} | |")
                continue
            for row in getattr(benchmark, part)():
                print(f"| {' | '.join(row)} |", flush=True)


main()
