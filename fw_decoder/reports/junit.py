"""JUnit XML: a test case for each strip, a failure for `fail`, and an error for what could not be judged."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

from .._version import __version__
from ..production.lot import Lot
from ..result import Result
from .labels import attempt_numbers, strip_names, undecided_rows
from .plain import printable
from .strip_text import describe, heading


def junit_chunks(lot: Lot) -> Iterator[str]:
    verdicts = Counter(result.verdict for result in lot.results)
    counts = {
        "name": "fw-decoder",
        "tests": str(len(lot.results)),
        "failures": str(verdicts["fail"]),
        "errors": str(verdicts["unreadable"] + verdicts["inconclusive"]),
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, skipped="0")
    provenance = {"version": __version__, "checked_at": lot.checked_at, **_tag_properties(lot.options.tags)}
    _add_properties(suite, provenance | _lot_properties(lot.summary()))
    for name, attempt, result in zip(strip_names(lot), attempt_numbers(lot), lot.results, strict=True):
        case = ElementTree.SubElement(
            suite, "testcase", classname=f"fw-decoder.{result.chip}", name=printable(name)
        )
        kinds = " ".join(cause.kind for cause in result.causes)
        identity = {
            "serial": result.serial,
            "attempt": result.serial and attempt.number,
            "sha256": result.sha256,
        }
        if recorded := result.recorded:
            identity |= {"checked_at": recorded.checked_at, "recorded_verdict": recorded.verdict}
            identity |= _tag_properties(recorded.tags)
        _add_properties(case, identity | {"causes": kinds} | _check_properties(result))
        _add_outcome(case, result)
    ElementTree.indent(root)
    yield '<?xml version="1.0" encoding="utf-8"?>\n'
    # As character references, so that the bytes are right on a standard output of any encoding too.
    yield ElementTree.tostring(root, "us-ascii", xml_declaration=False).decode() + "\n"


def _add_properties(parent: ElementTree.Element, values: dict[str, Any]) -> None:
    """Those without a value are left out."""
    if known := {name: value for name, value in values.items() if value not in (None, "")}:
        properties = ElementTree.SubElement(parent, "properties")
        for name, value in known.items():
            ElementTree.SubElement(properties, "property", name=printable(name), value=printable(str(value)))


def _tag_properties(tags: Mapping[str, str]) -> dict[str, str]:
    return {f"tag.{name}": value for name, value in tags.items()}


def _lot_properties(summary: dict[str, Any]) -> dict[str, Any]:
    yields = {
        key: summary.get(key) for key in ("units", "yield", "attempts", "first_pass_yield", "final_yield")
    }
    return yields | {
        f"{name}.{key}": figures[key]
        for name, figures in summary["process"].items()
        for key in ("mean_ns", "sigma_ns", "uncertainty_ns", "cpk")
    }


def _check_properties(result: Result) -> dict[str, Any]:
    """`check.t0h_min.DIN` has the outcome, and `check.t0h_min.DIN.limit` and so on the rest."""
    values: dict[str, Any] = {}
    for check in result.checks:
        name = ".".join(filter(None, ["check", check.name, check.line]))
        low, high = check.range or (None, None)
        figures = {"measured": check.measured, "low": low, "high": high, "limit": check.limit}
        rest = figures | {"unit": check.unit, "message": check.message}
        values |= {name: check.outcome} | {f"{name}.{key}": value for key, value in rest.items()}
    return values


def _add_outcome(case: ElementTree.Element, result: Result) -> None:
    story = (
        printable(result.error)
        if result.error
        else "\n".join([heading(result), *describe(result, colour=False)])
    )
    failing = [finding for finding in result.findings if finding.fails]
    if result.verdict == "fail":
        causes = [f"{cause.kind}: {cause.message}" for cause in result.causes]
        message = "; ".join(causes + [f"{finding.code}: {finding.message}" for finding in failing])
        ElementTree.SubElement(case, "failure", type=failing[0].code, message=printable(message)).text = story
    elif result.verdict != "pass":
        message = result.error or " ".join(result.reasons)
        ElementTree.SubElement(case, "error", type=result.verdict, message=printable(message)).text = story
    elif result.findings or undecided_rows(result):
        ElementTree.SubElement(case, "system-out").text = story
