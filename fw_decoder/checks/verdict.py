"""A finished strip's findings in words, the state of its backup, and its verdict."""

from __future__ import annotations

from fw_led.rules.failover_texts import healthy_text, takeover_text
from fw_led.rules.findings import CODES, ERROR, FAILOVER_CODES, NOTE, Event
from fw_led.rules.pulse_texts import describe
from fw_led.units import format_instant

from ..engine.strip_run import StripRun
from ..options import several
from ..result import Backup, Example, Finding, Outage, Verdict

_RANK = {code: rank for rank, (code, _) in enumerate(CODES)}


def findings(run: StripRun) -> list[Finding]:
    def rank(event: Event) -> tuple[int, int]:
        return _RANK[event.code], run.strip.wires.index(event.wire)

    return [_finding(run, event) for event in sorted(run.collector.events.values(), key=rank)]


def _finding(run: StripRun, event: Event) -> Finding:
    rate, text = event.wire.limits.samplerate_hz, event.text
    if not text:
        text = describe(
            run.setup, event.wire.limits, event.code, run.collector.durations[event.code, event.wire]
        )[1]
    if event.code == "main-dead" and run.strip.cascades:
        text += " " + takeover_text(run.setup, run.collector.took_over)
    examples = [Example(at.start / rate, at.end / rate, at.frame, at.chip) for at in event.locations]
    first = examples[0]
    if first.frame or (first.time_s and first.end_s > first.time_s):
        where = [
            format_instant(first.time_s),
            first.frame and f"frame {first.frame}",
            first.chip and f"chip {first.chip}",
        ]
        text += f" {'First at' if event.count > 1 else 'At'} {', '.join(part for part in where if part)}."
    ignored = event.code in several(run.options.ignore)
    fails = (
        not ignored and event.severity != NOTE and (event.severity == ERROR or run.options.fail_on != ERROR)
    )
    line = run.names[event.wire]
    return Finding(event.code, event.severity, line, event.count, text, examples, event.runs, fails, ignored)


def backup(run: StripRun) -> Backup | None:
    if not run.strip.fdin:
        return None
    collector, rate = run.collector, run.strip.fdin.limits.samplerate_hz
    codes = [code for code in FAILOVER_CODES if any(code == found for found, _ in collector.events)]
    if codes:
        state, message = "faulty", f"The wiring is not as it should be: {', '.join(codes)}."
    elif collector.healthy_frames:
        state, message = "healthy", healthy_text(run.setup)
    else:
        state, message = "unproven", "No whole frame on both inputs shows whether the backup is healthy."
    outages = []
    for wire, ((frame, sample), *back) in collector.outages:
        returned = (back[0][0], back[0][1] / rate) if back else (None, None)
        outages.append(Outage(run.names[wire], frame, sample / rate, *returned))
    took_over = collector.took_over if "main-dead" in codes and run.strip.cascades else None
    return Backup(state, message, collector.healthy_frames, took_over, outages)


def verdict(run: StripRun, found: list[Finding]) -> tuple[Verdict, list[str]]:
    """The verdict and, for `inconclusive`, its reasons. No policy changes an `inconclusive`."""
    coarse = [finding.message for finding in found if finding.code == "low-sample-rate"]
    if coarse:
        return "inconclusive", coarse[:1]
    if any(finding.fails for finding in found):
        return "fail", []
    return ("inconclusive", run.unproven) if run.unproven else ("pass", [])
