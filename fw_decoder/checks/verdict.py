"""The one place where a verdict is made. It follows from the checks alone."""

from __future__ import annotations

from typing import NamedTuple

from fw_led.rules.codes import CODES, DOUBTS_BITS, NOTE, has_trait
from fw_led.rules.frames import DO, FDIN

from ..engine.strip_run import StripRun
from ..result import Check, Finding, Verdict
from .assessment import Assessment
from .limits import limit_assessments
from .questions import Omissions, question_assessments


class Judgement(NamedTuple):
    verdict: Verdict
    #: Why it is inconclusive.
    reasons: list[str]
    checks: list[Check]


def judge(run: StripRun, findings: list[Finding], omissions: Omissions) -> Judgement:
    assessments = [*limit_assessments(run), *question_assessments(run, omissions)]
    _attach(run, assessments, findings)
    if coarse := [finding.message for finding in findings if has_trait(finding.code, DOUBTS_BITS)]:
        _cast_doubt(assessments, coarse[0])
    return Judgement(*verdict_of(assessments, run.options.strict), [item.check() for item in assessments])


def verdict_of(assessments: list[Assessment], strict: bool) -> tuple[Verdict, list[str]]:
    """`--fail-on` and `--ignore` excuse a broken check. No policy excuses a doubt."""
    if any(finding.fails for item in assessments for finding in item.findings):
        return "fail", []
    reasons = [item.doubt for item in assessments if item.doubt and item.essential]
    for item in assessments if strict and not reasons else ():
        if item.doubt and not item.findings:
            reasons.append(f"{item.line}: {item.doubt}" if item.unit else item.doubt)
        reasons += [note.message for note in item.findings if note.severity == NOTE and not note.ignored]
    return ("inconclusive", list(dict.fromkeys(reasons))) if reasons else ("pass", [])


def _attach(run: StripRun, assessments: list[Assessment], findings: list[Finding]) -> None:
    """Give each finding to the checks that it breaks. What breaks no other, breaks that of its line."""
    roles = {name: wire.role for wire, name in run.names.items()}
    for finding in findings:
        check = CODES[finding.code].check
        broken = [
            item
            for item in assessments
            if (item.name == check or finding.code in item.also)
            and (check == "backup" or item.line == finding.line)
        ]
        if finding.severity == NOTE:
            broken = [item for item in broken if item.name in ("reset_max", "delay_min")]
        elif not broken:
            name = {DO: "do", FDIN: "backup"}.get(roles[finding.line or ""])
            broken = [item for item in assessments if (item.name, item.line) == (name, finding.line)]
            broken = broken or [item for item in assessments if item.name == "values"]
        for item in broken:
            item.findings.append(finding)


def _cast_doubt(assessments: list[Assessment], reason: str) -> None:
    """Where 0 cannot be told from 1, whatever was found may be the sampling's doing."""
    for item in assessments:
        if item.needs_bits:
            item.findings, item.doubt, item.essential = [], reason, True
