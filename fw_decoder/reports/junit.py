"""JUnit XML: a test case for each strip, a failure for `fail`, and an error for what could not be judged."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from .._version import __version__
from ..production.lot import Lot
from ..result import Result
from .labels import strip_names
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
    ElementTree.SubElement(
        ElementTree.SubElement(suite, "properties"), "property", name="version", value=__version__
    )
    for name, result in zip(strip_names(lot), lot.results, strict=True):
        case = ElementTree.SubElement(
            suite, "testcase", classname=f"fw-decoder.{result.chip}", name=printable(name)
        )
        _add_outcome(case, result)
    ElementTree.indent(root)
    yield '<?xml version="1.0" encoding="utf-8"?>\n'
    # As character references, so that the bytes are right on a standard output of any encoding too.
    yield ElementTree.tostring(root, "us-ascii", xml_declaration=False).decode() + "\n"


def _add_outcome(case: ElementTree.Element, result: Result) -> None:
    story = (
        printable(result.error)
        if result.error
        else "\n".join([heading(result), *describe(result, colour=False)])
    )
    failing = [finding for finding in result.findings if finding.fails]
    if result.verdict == "fail":
        message = "; ".join(f"{finding.code}: {finding.message}" for finding in failing)
        ElementTree.SubElement(case, "failure", type=failing[0].code, message=printable(message)).text = story
    elif result.verdict != "pass":
        message = result.error or " ".join(result.reasons)
        ElementTree.SubElement(case, "error", type=result.verdict, message=printable(message)).text = story
    elif result.findings:
        ElementTree.SubElement(case, "system-out").text = story
