"""A finished strip's findings, in words and under the user's policy."""

from __future__ import annotations

from fw_led.rules.codes import CODES, ERROR, NOTE
from fw_led.rules.failover.texts import takeover_text
from fw_led.rules.frames import Wire
from fw_led.rules.pulse_texts import describe
from fw_led.rules.pulses import pulse_severity
from fw_led.rules.symptoms import Symptom
from fw_led.rules.timing_texts import describe_mean
from fw_led.units import format_instant

from ..engine.strip_run import StripRun
from ..options import several
from ..result import Example, Finding
from .level_texts import level_fault_text, silence_text, threshold_text
from .revision_texts import legal_revision_text

_RANK = {code: rank for rank, code in enumerate(CODES)}


def findings(run: StripRun) -> list[Finding]:
    def rank(event: Symptom) -> tuple[int, int]:
        return _RANK[event.code], run.strip.wires.index(event.wire)

    return [_finding(run, event) for event in sorted(run.collector.events.values(), key=rank)]


def _finding(run: StripRun, event: Symptom) -> Finding:
    code, options = event.code, run.options
    examples = [
        Example(run.seconds(at.start), run.seconds(at.end), at.frame, at.chip) for at in event.locations
    ]
    text = _message(run, event)
    first, whole = examples[0], event.locations[0]
    if first.frame or (whole.start > 0 and whole.end > whole.start):
        where = [
            format_instant(first.time_s),
            first.frame and f"frame {first.frame}",
            first.chip and f"chip {first.chip}",
        ]
        text += f" {'First at' if event.count > 1 else 'At'} {', '.join(part for part in where if part)}."
    is_measured = (code, event.wire) in run.collector.durations
    severity = pulse_severity(run.setup.chip, code) if is_measured else event.severity
    ignored = code in several(options.ignore)
    fails = not ignored and severity != NOTE and (severity == ERROR or options.fail_on != ERROR)
    return Finding(
        code, severity, run.names[event.wire], event.count, text, examples, event.runs, fails, ignored
    )


def _message(run: StripRun, event: Symptom) -> str:
    code, wire = event.code, event.wire
    if code in ("vih-low", "vil-high"):
        return level_fault_text(run, wire, code)
    likely = _stuck_high_text(run, wire) if code == "stuck-high" else run.collector.causes.get((code, wire))
    text = (
        _constant_fault_text(run, event)
        or (event.text if likely is None else event.symptom)
        or describe(wire.limits, code, run.collector.durations[code, wire])[1]
    )
    if likely:
        text += " " + likely
    if elsewhere := legal_revision_text(run, event):
        text += " " + elsewhere
    if code == "main-dead" and run.strip.cascades:
        text += " " + takeover_text(run.setup, run.collector.took_over)
    if event.severity == ERROR and (cause := threshold_text(run, wire)):
        return f"{text.split('. ')[0].rstrip('.')}. {cause}"  # it outranks any cause in the strip
    return f"{text} {silence_text(run, wire)}" if code == "no-data" and run.lines[wire].levels else text


def _stuck_high_text(run: StripRun, wire: Wire) -> str:
    """Each cause that the line shows, with its time where there are several."""
    from fw_led.rules.causes.stuck_highs import StuckHighs

    causes = StuckHighs(run.setup, wire).causes()
    if len(causes) == 1:
        return causes[0].text
    return " ".join(f"From {format_instant(run.seconds(cause.start))}: {cause.text}" for cause in causes)


def _constant_fault_text(run: StripRun, event: Symptom) -> str | None:
    """A fault of all pulses alike is told by their mean, and not by the few that were sampled longest."""
    rules = run.lines[event.wire].rules
    limit = next((limit for limit in rules.mean_limits if limit.code == event.code), None)
    mean = rules.means.ranges.get(limit.quantity) if limit else None
    if not limit or not mean:
        return None
    seen = run.lines[event.wire].framer.widths.all_stats()[limit.quantity]
    steady = bool(seen and seen.count > 1 and seen.most - seen.least <= 1)
    if limit.is_broken_by(mean) or (steady and limit.is_outside(mean.mean)):
        return describe_mean(event.wire.limits, event.code, mean, steady)[1]
    return None
