"""Whole processes, timed in turn so that a machine whose speed drifts favours neither."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import ClassVar, NamedTuple

_RSS_PER_MB = 1e6 if sys.platform == "darwin" else 1e6 / 1024


class Cost(NamedTuple):
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Command:
    words: Sequence[object]
    #: The exit status that it must end with, so that an early error is not taken for speed.
    status: int = 0
    decoders: str = ""
    one_core: bool = False
    #: The folder of another version's source, to run in place of this one.
    source: Path | None = None
    #: In place of the time that passes. It cannot show what several jobs gain.
    processor_time: ClassVar[bool] = False

    def run(self) -> Cost:
        environment = os.environ | ({"SIGROKDECODE_DIR": self.decoders} if self.decoders else {})
        if self.source:
            environment["PYTHONPATH"] = str(self.source / "decoders")
        pin = _pin if self.one_core and hasattr(os, "sched_setaffinity") else None
        words, start = [str(word) for word in self.words], time.perf_counter()
        process = subprocess.Popen(
            words, stdout=subprocess.DEVNULL, env=environment, cwd=self.source, preexec_fn=pin
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        if process.returncode != self.status:
            sys.exit(f"{' '.join(words)}: exit status {process.returncode}, expected {self.status}")
        if self.processor_time:
            seconds = usage.ru_utime + usage.ru_stime
        return Cost(seconds, usage.ru_maxrss / _RSS_PER_MB)


def _pin() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


@dataclass(frozen=True)
class Series:
    """One command's costs, a round each. Its figures are medians."""

    costs: Sequence[Cost]

    @property
    def seconds(self) -> float:
        return median(cost.seconds for cost in self.costs)

    @property
    def megabytes(self) -> float:
        return median(cost.megabytes for cost in self.costs)

    @property
    def middle(self) -> Cost:
        return Cost(self.seconds, self.megabytes)

    def times(self, other: Series) -> float:
        """How many times as long as `other` it takes, round by round."""
        return median(a.seconds / b.seconds for a, b in zip(self.costs, other.costs, strict=True))


def in_turn(runs: int, *commands: Command) -> list[Series]:
    rounds = [[command.run() for command in commands] for _ in range(runs)]
    return [Series(costs) for costs in zip(*rounds, strict=True)]
