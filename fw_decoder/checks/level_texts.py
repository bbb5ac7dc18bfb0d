"""The words for what is wrong with the levels of a capture in volts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fw_led.rules.frames import Wire
from fw_led.units import format_volts

from ..engine.strip_run import StripRun

if TYPE_CHECKING:
    from ..engine.levels import Level

#: A tenth of the usual supplies, 3.3 and 5 V, with room to spare.
_ATTENUATED_SWING_V = 0.2, 0.65
_THREE_VOLT_LOGIC_V = 3.0, 3.45


def level_text(run: StripRun, name: str, level: Level) -> str:
    """One level beside its limit, "vih_min" or "vil_max"."""
    chip, is_high = run.setup.chip, name == "vih_min"
    subject = f"The {'high' if is_high else 'low'} level is{' at times' * level.is_brief}"
    verb = "needs at least" if is_high else "allows at most"
    limit = format_volts(chip.limits_v[name]) + chip.mark(name)
    return f"{subject} {format_volts(level.volts)}; {chip.authority(name)} {verb} {limit}"


def level_fault_text(run: StripRun, wire: Wire, code: str) -> str:
    name, line = "vih_min" if code == "vih-low" else "vil_max", run.lines[wire].levels
    meter = run.lines[wire].meter
    assert line and meter
    worst, text = meter.worst[name].volts, level_text(run, name, meter.worst[name]) + "."
    if meter.worst[name].is_brief:
        return text + " Most pulses keep the limit. Look at the trace there for slow edges, ringing or a sag."
    if code == "vil-high":
        return text + " Check the ground between the driver, the strip and the probe."
    if _ATTENUATED_SWING_V[0] <= line.high_v - line.low_v <= _ATTENUATED_SWING_V[1]:
        return (
            f"{text} That is near a tenth of a supply. Likely cause: a 10:1 probe on a channel that is set to 1:1; "
            f"the line would then reach {format_volts(10 * worst)}."
        )
    best = meter.best_high_v
    if best > max(1.1 * worst, run.setup.chip.limits_v[name]):
        return f"{text} Elsewhere it is {format_volts(best)}. Likely cause: the driver's supply sags."
    if _THREE_VOLT_LOGIC_V[0] <= worst <= _THREE_VOLT_LOGIC_V[1] and not wire.limits.driven:
        return text + " Likely cause: a 3.3 V controller without a level shifter."
    return text


def threshold_text(run: StripRun, wire: Wire) -> str | None:
    """Says so when a user's threshold lies outside the swing of a line that has one."""
    line, threshold_v = run.lines[wire].levels, run.options.threshold_v
    if line is None or threshold_v is None or line.high_v == line.low_v:
        return None
    if line.low_v < threshold_v < line.high_v:
        return None
    low, high = format_volts(line.low_v), format_volts(line.high_v)
    side = f"reaches only {high}" if threshold_v >= line.high_v else f"falls only to {low}"
    return (
        f"{run.names[wire]} {side}, and --threshold is {format_volts(threshold_v)}. Leave it out, or set it "
        f"between {low} and {high}."
    )


def silence_text(run: StripRun, wire: Wire) -> str:
    """What a line in volts does that carries no bit."""
    line = run.lines[wire].levels
    assert line
    text = f"{run.names[wire]} stays between {format_volts(line.least_v)} and {format_volts(line.most_v)}."
    if _ATTENUATED_SWING_V[0] <= line.most_v - line.least_v <= _ATTENUATED_SWING_V[1]:
        text += " If that is the signal, check the attenuation of a 10:1 probe, or give --threshold."
    return text
