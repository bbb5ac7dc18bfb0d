"""How often mean widths decide a unit, and how often their range misses the truth. Every run is seeded.

The units come from the reference model in shared/, and the misleading signals from the tests.
"""

from __future__ import annotations

import importlib
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .releases import ROOT

_TESTS = ROOT / "tests"
_UNITS = (300, "15 ns or more inside", False, "98 % pass"), (100, "8 ns outside", True, "none passes")
_SIGNALS = 2000


def rows(scratch: Path) -> Iterator[tuple[str, str, str, str]]:
    sys.path += [str(_TESTS), str(_TESTS / "rules")]
    clocks: Any = importlib.import_module("clocks")
    for what, make in (("of the reference model", clocks.any_clock), ("made to mislead", clocks.any_legal)):
        missed = sum(not clocks.holds_the_truth(make(seed)) for seed in range(_SIGNALS))
        yield f"Ranges in {_SIGNALS:,} simulated captures {what}", f"{missed} miss", "The true mean", ""
    for units, what, outside, goal in _UNITS:
        verdicts = Counter(clocks.station_verdict(seed, scratch, outside) for seed in range(units))
        figure = ", ".join(f"{verdicts[name]} {name}" for name in ("pass", "inconclusive", "fail"))
        yield f"`--strict` on {units} simulated units, widths {what}", figure, "The limits", f"({goal})"
