"""The results of one run, and what follows from them together."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fw_led.units import counted

from .._version import __version__
from ..options import Options, options_json, setup_of
from ..result import EXIT_STATUS, Result, Verdict
from .identity import in_order, name_order
from .process import capabilities, delay_spreads
from .records import REFUSALS

JSON_FORMAT = 1
#: The results of one capture, one for each of its strips.
Attempt = list[Result]


def worst(results: list[Result]) -> Verdict:
    return min((result.verdict for result in results), key=list(EXIT_STATUS).index)


def _is_other_part(result: Result, first: Result) -> bool:
    """Whether it is another strip of that file, or another stretch of a dump, which a hint names.

    A file that is given twice repeats its first result, and is two captures.
    """
    return result.file == first.file and (result.lines, result.hints) != (first.lines, first.hints)


def by_capture(results: list[Result]) -> list[Attempt]:
    captures: list[Attempt] = []
    for result in results:
        if captures and _is_other_part(result, captures[-1][0]):
            captures[-1].append(result)
        else:
            captures.append([result])
    return captures


def by_unit(results: list[Result]) -> list[list[Attempt]]:
    """Each unit's attempts, from the first. A capture without a serial is a unit of its own."""
    units: dict[str | int, list[Attempt]] = {}
    for place, capture in enumerate(by_capture(results)):
        units.setdefault(capture[0].serial or place, []).append(capture)
    return [
        in_order(attempts, lambda attempt: (attempt[0].file, attempt[0].recorded))
        if attempts[1:]
        else attempts
        for attempts in units.values()
    ]


def has_changed(attempt: Attempt) -> bool:
    """Whether a station has recorded another verdict than today's."""
    return bool((recorded := attempt[0].recorded) and recorded.verdict != worst(attempt))


@dataclass(frozen=True, repr=False)
class Lot:
    """A capture has a result for each of its strips, and the verdict of the worst.

    A unit is one capture. With the option `serial`, or a station's records, it is all captures with its
    serial, and has the verdict of the last.
    """

    results: list[Result]
    options: Options
    #: Files in the folders that are no captures.
    skipped_files: int = 0
    #: When it was checked, in ISO 8601 with the offset.
    checked_at: str | None = field(default=None, compare=False)
    #: A station's records that are no attempts, by their kind.
    no_attempts: Mapping[str, int] = field(default_factory=dict)

    def __repr__(self) -> str:
        summary = self.summary()
        verdicts = ", ".join(f"{summary[name]} {name}" for name in reversed(EXIT_STATUS) if summary[name])
        lines = [f"<Lot of {counted(summary['units'], 'unit')}: {verdicts}"]
        for title, key in ("findings", "code"), ("causes", "kind"):
            if ranks := ", ".join(f"{rank[key]} ({rank['units']})" for rank in summary[title]):
                lines.append(f"{title}: {ranks}")
        return "\n  ".join(lines) + ">"

    @property
    def units(self) -> list[list[Result]]:
        return [[result for attempt in attempts for result in attempt] for attempts in by_unit(self.results)]

    @property
    def exit_status(self) -> int:
        """That of `fw-decoder check`, over every file: 0 pass, 1 fail, 2 unreadable, 3 inconclusive."""
        return EXIT_STATUS[worst(self.results)]

    def summary(self) -> dict[str, Any]:
        """Units by verdict, the yield, the codes and causes ranked by how many units have them, and process figures."""
        units = by_unit(self.results)
        verdicts = Counter(worst(attempts[-1]) for attempts in units)
        is_recorded = bool(self.no_attempts) or any(result.recorded for result in self.results)
        process = capabilities(units, setup_of(self.options))
        return {
            "units": len(units),
            **{verdict: verdicts[verdict] for verdict in reversed(EXIT_STATUS)},
            "yield": verdicts["pass"] / len(units),
            **(_retests(units) if is_recorded or self.options.serial is not None else {}),
            **(_records(units, self.no_attempts) if is_recorded else {}),
            "skipped_files": self.skipped_files,
            "findings": _ranked(units, "code", lambda result: [found.code for found in result.findings]),
            "effects": _ranked(
                [attempts[-1:] for attempts in units], "effect", lambda result: [result.effect]
            ),
            "causes": _ranked(units, "kind", lambda result: [cause.kind for cause in result.causes]),
            "process": {name: capability._asdict() for name, capability in process.items()},
            "delays": [spread._asdict() for spread in delay_spreads(units, setup_of(self.options))],
        }

    def to_json(self) -> dict[str, Any]:
        """The lot as `--json` writes it."""
        results = [result.to_json() for result in self.results]
        return self.header_json() | {"summary": self.summary(), "results": results}

    def header_json(self) -> dict[str, Any]:
        """When, by what and against what it was checked."""
        chip = setup_of(self.options).chip
        return {
            "format": JSON_FORMAT,
            "version": __version__,
            "checked_at": self.checked_at,
            "tags": dict(self.options.tags),
            "options": options_json(self.options),
            "limits_ns": chip.limits_ns,
            "limits_v": chip.limits_v,
            "assumed_limits": sorted(chip.assumed),
        }


def _ranked(
    units: list[list[Attempt]], key: str, names: Callable[[Result], list[str]]
) -> list[dict[str, Any]]:
    """Each name with the number of units that have it, the commonest first."""
    counts = Counter(
        name
        for attempts in units
        for name in {name for attempt in attempts for one in attempt for name in names(one)}
    )
    return [
        {key: name, "units": count}
        for name, count in sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    ]


def _retests(units: list[list[Attempt]]) -> dict[str, Any]:
    # A selection of records may begin with a unit's retest.
    firsts = [first for first, *_ in units if not first[0].recorded or first[0].recorded.attempt == 1]
    first_pass = sum(worst(first) == "pass" for first in firsts)
    return {
        "attempts": sum(map(len, units)),
        "retested": sum(len(attempts) > 1 for attempts in units),
        "first_tested": len(firsts),
        "first_pass": first_pass,
        "first_pass_yield": first_pass / len(firsts) if firsts else None,
        "final_yield": sum(worst(attempts[-1]) == "pass" for attempts in units) / len(units),
        "files_without_serial": [attempts[0][0].file for attempts in units if not attempts[0][0].serial],
        "unknown_order": [attempts[0][0].serial for attempts in units if _is_order_unknown(attempts)],
    }


def _is_order_unknown(attempts: list[Attempt]) -> bool:
    """Two folders hold the same name, or only some attempts have a recorded time."""
    named = [attempt[0].file for attempt in attempts if not attempt[0].recorded]
    files = {os.path.abspath(file) for file in named}
    return 0 < len(named) < len(attempts) or len({tuple(name_order(file)[0]) for file in files}) < len(files)


def _records(units: list[list[Attempt]], no_attempts: Mapping[str, int]) -> dict[str, Any]:
    captures = [attempt for attempts in units for attempt in attempts]
    refused = sum(no_attempts.get(kind, 0) for kind in REFUSALS)
    return {
        "station_faults": sum(no_attempts.values()) - refused,
        "refused_scans": refused,
        "changed_verdicts": [capture[0].file for capture in captures if has_changed(capture)],
        "changed_files": [
            one.file for one, *_ in captures if one.recorded and one.recorded.sha256 != one.sha256
        ],
    }
