"""What the reports say alike of a whole lot: its yields, its commonest troubles and its process figures."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

from fw_led.chips.chip import Chip
from fw_led.rules.codes import NOTE
from fw_led.units import counted, format_range

from ..option_types import parse_moment
from ..production.lot import Lot
from ..production.process import Capability, DelaySpread
from ..result import Cause, Finding, Result
from .check_table import Row
from .labels import time_text, undecided_rows

#: With fewer strips, chance alone can move Cpk by over a quarter.
_FEW_STRIPS = 30
#: For each list in the summary, what it names and what that means.
_WARNINGS = {
    "files_without_serial": (
        "file",
        "--serial finds no serial in the name of {}. Such a file counts as a unit of its own.",
    ),
    "unknown_order": (
        "unit",
        "The order of the attempts of {} is unknown: one attempt is in two folders, or only some have a "
        "station's record. The last one may be another than the yields assume.",
    ),
    "changed_verdicts": (
        "attempt",
        "The recorded verdict differs from today's for {}. The yields are today's; check with the station's "
        "file to judge as it did.",
    ),
    "changed_files": ("file", "The capture is no longer the one that was recorded: {}."),
}


def size_text(summary: dict[str, Any]) -> str:
    """'10 units', or '10 units in 12 attempts'."""
    attempts = f" in {counted(summary['attempts'], 'attempt')}" if summary.get("retested") else ""
    return counted(summary["units"], "unit") + attempts


def yield_text(summary: dict[str, Any]) -> str:
    def share(key: str, of: str = "units") -> str:
        """Rounded down, so that only a lot without a reject shows 100 %."""
        return f"{1000 * summary[key] // summary[of] / 10:g} %"

    if summary.get("first_tested"):
        some = f" of the {summary['first_tested']:,} new" * (summary["first_tested"] < summary["units"])
        return f"First-pass yield {share('first_pass', 'first_tested')}{some}, final yield {share('pass')}"
    return f"Yield {share('pass')}"


def effects_text(summary: dict[str, Any]) -> str:
    """What the LEDs will do, over all units."""
    words = {
        "works": "will work",
        "at-risk": "at risk",
        "wrong": "will show the wrong thing",
        "unknown": "unknown",
    }
    counts = {rank["effect"]: rank["units"] for rank in summary["effects"]}
    return f"Effect on the LEDs: {', '.join(f'{counts[name]:,} {words[name]}' for name in words if name in counts)}."


def retests_text(summary: dict[str, Any]) -> str:
    """Empty where no unit was retested."""
    if not summary.get("retested"):
        return ""
    return (
        f"Retested: {counted(summary['retested'], 'unit')}. A unit has the verdict of its last attempt; the "
        "findings and the exit status cover every attempt."
    )


def records_text(lot: Lot, summary: dict[str, Any]) -> str:
    """When and under which tags a station took the captures, and what it did not count. Empty without records."""
    if not (records := [result.recorded for result in lot.results if result.recorded]):
        return ""
    times = sorted((record.checked_at for record in records), key=parse_moment)
    tags = sorted({tag for record in records for tag in record.tags.items()})
    text = f"Recorded from {time_text(times[0])} to {time_text(times[-1])}"
    text += f", with the tags {', '.join(map('='.join, tags))}." if tags else "."
    counts = {"station fault": summary["station_faults"], "refused scan": summary["refused_scans"]}
    others = " and ".join(counted(count, what) for what, count in counts.items() if count)
    return text + f" In no yield: {others}." * bool(others)


def warnings(summary: dict[str, Any]) -> list[str]:
    """What puts the yields in doubt."""
    texts = []
    for key, (noun, text) in _WARNINGS.items():
        if names := summary.get(key):
            others = f" and {counted(len(names) - 1, 'other ' + noun)}" if len(names) > 1 else ""
            texts.append(text.format(names[0] + others))
    return texts


class RankedFinding(NamedTuple):
    """Where a code first occurs, and how many units have it."""

    result: Result
    finding: Finding
    units: int


def ranked_findings(lot: Lot, summary: dict[str, Any]) -> list[RankedFinding]:
    """Commonest first, but notes last."""
    first = {
        finding.code: (result, finding) for result in reversed(lot.results) for finding in result.findings
    }
    ranked = [RankedFinding(*first[rank["code"]], rank["units"]) for rank in summary["findings"]]
    return sorted(ranked, key=lambda rank: rank.finding.severity == NOTE)


def ranked_causes(lot: Lot, summary: dict[str, Any]) -> list[tuple[Result, Cause, int]]:
    """Where each kind first occurs, and how many units have it."""
    first = {cause.kind: (result, cause) for result in reversed(lot.results) for cause in result.causes}
    return [(*first[rank["kind"]], rank["units"]) for rank in summary["causes"]]


class RankedDoubt(NamedTuple):
    """Where a check is first undecided, and on how many units it is."""

    result: Result
    row: Row
    units: int


def ranked_doubts(lot: Lot) -> list[RankedDoubt]:
    """Commonest first."""
    first: dict[str, tuple[Result, Row]] = {}
    units: Counter[str] = Counter()
    for unit in lot.units:
        doubts = [(result, row) for result in unit for row in undecided_rows(result)]
        units.update(dict.fromkeys((row.what for _, row in doubts), 1))
        first = {row.what: (result, row) for result, row in reversed(doubts)} | first
    return [RankedDoubt(*first[what], count) for what, count in units.most_common()]


class ProcessRow(NamedTuple):
    name: str
    strips: str
    mean: str
    sigma: str
    uncertainty: str
    allowed: str
    cpk: str


PROCESS_TITLES = ProcessRow("", "Strips", "Mean", "Std. dev.", "Uncertainty", "Allowed", "Cpk")


def process_rows(summary: dict[str, Any], chip: Chip, sign: str = "+-") -> list[ProcessRow]:
    return [
        ProcessRow(
            name,
            f"{one.strips:,}",
            f"{one.mean_ns:.1f} ns",
            f"{one.sigma_ns:.1f} ns",
            f"{sign}{one.uncertainty_ns:.1f} ns",
            format_range(*one.window_ns) + _mark(chip, name),
            "none" if one.cpk is None else f"{one.cpk:.2f}",
        )
        for name, one in _capabilities(summary).items()
    ]


def process_remarks(summary: dict[str, Any], chip: Chip) -> list[str]:
    """What the figures are made from, and how far they can be trusted."""
    found = _capabilities(summary)
    attempts = ", in its unit's first measured attempt" if "attempts" in summary else ""
    remarks = [f"The figures come from each strip's mean width{attempts}, rejects included."]
    if unknown := [name for name, one in found.items() if one.cpk is None]:
        remarks.append(
            f"For {' and '.join(unknown)} the measuring uncertainty is too large, beside the standard deviation, "
            "for Cpk to mean anything."
        )
    if any(one.cpk is not None and one.strips < _FEW_STRIPS for one in found.values()):
        remarks.append(f"A Cpk from fewer than {_FEW_STRIPS} strips is rough.")
    if any(_mark(chip, name) for name in found):
        remarks.append("A limit marked * is assumed.")
    return remarks


def delay_remarks(summary: dict[str, Any]) -> list[str]:
    return [
        f"{one.line} follows DIN by {format_range(one.min_ns, one.max_ns)} in {counted(one.strips, 'strip')} of "
        f"{counted(one.span, 'chip')}. If all of them are good, --limit delay_min={one.delay_min_ns:g} fits, and "
        f"that spread would hide {counted(one.hidden_chips, 'bypassed chip')}."
        for one in (DelaySpread(**figures) for figures in summary["delays"])
    ]


def not_covered_text(lot: Lot) -> str:
    """That of the commonest pass; empty without one."""
    passes = Counter(" ".join(result.not_covered) for result in lot.results if result.verdict == "pass")
    if not passes:
        return ""
    ((text, count),) = passes.most_common(1)
    return f"Not covered by {'a pass' if len(passes) == 1 else f'{count:,} of the passes'}: {text}"


def _mark(chip: Chip, name: str) -> str:
    return chip.mark(f"{name.lower()}_min", f"{name.lower()}_max")


def _capabilities(summary: dict[str, Any]) -> dict[str, Capability]:
    return {name.upper(): Capability(**figures) for name, figures in summary["process"].items()}
