"""The results of one run, and what follows from them together."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

from .._version import __version__
from ..options import Options, options_json, setup_of
from ..result import EXIT_STATUS, Result, Verdict

JSON_FORMAT = 1


def worst(results: list[Result]) -> Verdict:
    return min((result.verdict for result in results), key=list(EXIT_STATUS).index)


@dataclass(frozen=True)
class Lot:
    """A unit is one capture. It has a result for each of its strips, and the verdict of the worst."""

    results: list[Result]
    options: Options
    #: Files in the folders that are no captures by their names.
    skipped_files: int = 0

    @property
    def units(self) -> list[list[Result]]:
        units: list[list[Result]] = []
        for result in self.results:
            if units and units[-1][0].file == result.file and units[-1][0].lines != result.lines:
                units[-1].append(result)
            else:
                units.append([result])
        return units

    @property
    def exit_status(self) -> int:
        """That of `fw-decoder check`: 0 pass, 1 fail, 2 unreadable, 3 inconclusive."""
        return EXIT_STATUS[worst(self.results)]

    def summary(self) -> dict[str, Any]:
        """Units by verdict, the share that pass, and the codes ranked by how many units have them."""
        units = self.units
        verdicts = Counter(worst(unit) for unit in units)
        codes = Counter(
            code for unit in units for code in {found.code for result in unit for found in result.findings}
        )
        return {
            "units": len(units),
            **{verdict: verdicts[verdict] for verdict in reversed(EXIT_STATUS)},
            "yield": verdicts["pass"] / len(units),
            "skipped_files": self.skipped_files,
            "findings": [
                {"code": code, "units": count}
                for code, count in sorted(codes.items(), key=lambda item: (-item[1], item[0]))
            ],
        }

    def to_json(self) -> dict[str, Any]:
        """The lot as `--json` writes it."""
        chip = setup_of(self.options).chip
        return {
            "format": JSON_FORMAT,
            "version": __version__,
            "options": options_json(self.options),
            "limits_ns": chip.limits_ns,
            "limits_v": chip.limits_v,
            "assumed_limits": sorted(chip.assumed),
            "summary": self.summary(),
            "results": [result.to_json() for result in self.results],
        }
