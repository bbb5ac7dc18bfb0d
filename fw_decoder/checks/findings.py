"""A finished strip's symptoms as findings under the user's policy, and its causes, in words."""

from __future__ import annotations

import numpy as np

from fw_led.rules.codes import CODES, ERROR, NOTE, VIOLATION
from fw_led.rules.frames import DO
from fw_led.rules.symptoms import Symptom
from fw_led.units import format_instant, format_volts
from fw_led.words.revisions import revision_text
from fw_led.words.symptoms import describe, takeover_text
from fw_led.words.timing import describe_mean

from ..engine.strip_run import LineRun, StripRun
from ..options import several
from ..result import Cause, Example, Finding
from .effect import is_harmless


def findings(run: StripRun) -> list[Finding]:
    symptoms = run.collector.symptoms
    return [
        _finding(run, symptoms[code, wire])
        for code in CODES
        for wire in run.lines
        if (code, wire) in symptoms
    ]


def causes(run: StripRun) -> list[Cause]:
    """A threshold that cannot read a line outranks any cause in the strip."""
    if not run.causes:
        return []
    from fw_led.words import causes as cause_words

    return [
        Cause(
            cause.kind or "",
            run.names[cause.wire],
            cause.location.frame,
            cause.location.chip,
            run.seconds(cause.location.start) if cause.location.end else None,
            cause.codes(),
            cause_words.describe(run.setup, cause)[1],
        )
        for cause in run.causes
        if not _threshold_text(run, run.lines[cause.wire])
    ]


def _finding(run: StripRun, symptom: Symptom) -> Finding:
    code, options = symptom.code, run.options
    severity = VIOLATION if symptom.severity == ERROR and is_harmless(run, symptom) else symptom.severity
    examples = [
        Example(run.seconds(at.start), run.seconds(at.end), at.frame, at.chip) for at in symptom.locations
    ]
    text, first, whole = statement(run, symptom), examples[0], symptom.locations[0]
    if first.frame or (whole.start > 0 and whole.end > whole.start):
        where = [
            format_instant(first.time_s),
            first.frame and f"frame {first.frame}",
            first.chip and f"chip {first.chip}",
        ]
        text += f" {'First at' if symptom.count > 1 else 'At'} {', '.join(part for part in where if part)}."
    ignored = code in several(options.ignore)
    fails = not ignored and severity != NOTE and (severity == ERROR or options.fail_on != ERROR)
    return Finding(
        code, severity, run.names[symptom.wire], symptom.count, text, examples, symptom.runs, fails, ignored
    )


def statement(run: StripRun, symptom: Symptom) -> str:
    """A finding's message without its place."""
    line, code = run.lines[symptom.wire], symptom.code
    sentences: list[str | None] = [_steady_text(line, code) or describe(run.setup, symptom)[1]]
    if symptom.severity == ERROR and (threshold := _threshold_text(run, line)):
        sentences.append(threshold)
    elif code == "no-data":
        sentences.append(_silence_text(line))
    elif code == "main-dead" and run.strip.cascades:
        sentences.append(takeover_text(run.setup, run.collector.took_over))
    elif run.is_misfit(code) and ("stuck-high", line.wire) not in run.collector.symptoms:
        widths = line.framer.widths
        highs = {high: int(widths.highs[high]) for high in np.flatnonzero(widths.highs).tolist()}
        lows = (
            {}
            if line.wire.role == DO
            else widths.all_stats() | {"reset": run.collector.resets.get(line.wire)}
        )
        sentences.append(revision_text(line.wire.limits, code, highs, lows))
    return " ".join(filter(None, sentences))


def _steady_text(line: LineRun, code: str) -> str | None:
    """A fault of all pulses alike is told by their mean, and not by the few that were sampled longest."""
    limit = next((limit for limit in line.rules.mean_limits if limit.code == code), None)
    mean = line.rules.means.ranges.get(limit.quantity) if limit else None
    if not limit or not mean:
        return None
    seen = line.framer.widths.all_stats()[limit.quantity]
    steady = bool(seen and seen.count > 1 and seen.most - seen.least <= 1)
    if limit.is_broken_by(mean) or (steady and limit.is_outside(mean.mean)):
        return describe_mean(line.wire.limits, code, mean, steady)[1]
    return None


def _threshold_text(run: StripRun, line: LineRun) -> str | None:
    """Says so when a user's threshold lies outside the swing of a line in volts."""
    levels, threshold_v = line.levels, run.options.threshold_v
    if (
        not levels
        or threshold_v is None
        or levels.high_v == levels.low_v
        or levels.low_v < threshold_v < levels.high_v
    ):
        return None
    low, high = format_volts(levels.low_v), format_volts(levels.high_v)
    side = f"reaches only {high}" if threshold_v >= levels.high_v else f"falls only to {low}"
    return (
        f"{line.name} {side}, and --threshold is {format_volts(threshold_v)}. Leave it out, or set it "
        f"between {low} and {high}."
    )


def _silence_text(line: LineRun) -> str | None:
    """What a line in volts does that carries no bit."""
    if not (levels := line.levels):
        return None
    from fw_led.rules.causes.timing import ATTENUATED_SWING_V

    text = f"{line.name} stays between {format_volts(levels.least_v)} and {format_volts(levels.most_v)}."
    if ATTENUATED_SWING_V[0] <= levels.most_v - levels.least_v <= ATTENUATED_SWING_V[1]:
        text += " If that is the signal, check the attenuation of a 10:1 probe, or give --threshold."
    return text
