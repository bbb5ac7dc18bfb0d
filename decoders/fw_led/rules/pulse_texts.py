"""The words for findings on single pulses and lows."""

from ..chips.limits import Limits
from ..units import format_hz, format_ns, format_range
from .frames import DurationStats
from .setup import Setup
from .timing_texts import describe_high


def describe(setup: Setup, limits: Limits, code: str, stats: DurationStats) -> "tuple[str, str]":
    """A finding's figures ('458 ns, limit 410 ns') and its whole message."""
    chip, ns = limits.chip, limits.chip.limits_ns
    seen = format_range(limits.ns(stats.least), limits.ns(stats.most))
    t0h, t1h = limits.high_ns[:2], limits.high_ns[2:]

    def against(limit: str, text: str) -> "tuple[str, str]":
        allowed = format_ns(ns[limit]) + chip.mark(limit)
        return "{}, limit {}".format(seen, allowed), text.format(
            seen=seen, chip=chip.authority(limit), allowed=allowed
        )

    if code[:3] in ("t0h", "t1h"):
        return describe_high(limits, code, seen)
    if code == "bit-ambiguous":
        return (
            "{}, limits {} for 0 and {} for 1".format(seen, format_ns(t0h[1]), format_ns(t1h[0])),
            "Bit is high for {}, between a 0 ({}) and a 1 ({}), so {} may read either. Likely cause: "
            "timing meant for another chip.".format(seen, format_range(*t0h), format_range(*t1h), chip.name),
        )
    if code == "low-sample-rate":
        return (
            "{} may be 0 or 1; sample at {} or more".format(seen, format_hz(limits.enough_hz())),
            "At {} a high of {} could be a legal 0 or a legal 1, so values may be wrong. {}".format(
                format_hz(limits.samplerate_hz), seen, _resample(limits)
            ),
        )
    if code == "glitch":
        return (
            "{}, limit {}".format(seen, format_ns(limits.glitch_ns)),
            "A level lasts {}, give or take a sample; anything under {} is a glitch, which a chip may count as "
            "a bit. Likely cause: ringing, crosstalk or a poor ground, at the strip or at the probe.".format(
                seen, format_ns(limits.glitch_ns)
            ),
        )
    if code == "stuck-high":
        text = "Line is high for {seen}; {chip} allows a bit {allowed}. "
        if stats.most < limits.gap:
            return against("period_max", text + "Likely cause: the controller was interrupted inside a bit.")
        advice = "without" if setup.invert else "it with"
        text += "Likely cause: a short to the supply. If the line idles high, try {} --invert.".format(advice)
        brief, text = against("period_max", text)
        return "{}; if the line idles high, try {} invert".format(
            brief.replace(",", " or more,"), advice
        ), text
    return against(*_BY_LIMIT[code])


_BY_LIMIT = {
    "period-short": (
        "period_min",
        "Bit period is {seen}; {chip} needs at least {allowed}. Likely cause: the controller's clock is too fast.",
    ),
    "period-long": (
        "period_max",
        "Bit period is {seen} inside a byte; {chip} allows {allowed}. Likely cause: the controller was "
        "interrupted, or its clock is too slow.",
    ),
    "reset-short": (
        "reset_min",
        "Low of {seen} ends a frame; {chip} needs {allowed} for a reset, so chips may or may not latch. Likely "
        "cause: a reset time meant for another chip, or a controller that stalls inside a frame.",
    ),
    "reset-long": ("reset_max", "Reset lasts {seen}; {chip} allows at most {allowed}."),
    "standby": ("standby", "No data for {seen}; {chip} allows {allowed} before standby."),
}


def describe_coarse(limits: Limits) -> "tuple[str, str]":
    """The words for a sample rate at which whole pulses can be lost."""
    rate = format_hz(limits.samplerate_hz)
    return (
        "{} can miss pulses; sample at {} or more".format(rate, format_hz(limits.enough_hz())),
        "At {} a sample lasts {}, longer than the shortest legal pulse of {} ({}), so bits may be lost. {}".format(
            rate, format_ns(limits.ns(1)), limits.chip.name, format_ns(limits.shortest_ns), _resample(limits)
        ),
    )


def _resample(limits: Limits) -> str:
    return "Capture again at {} or more.".format(format_hz(limits.enough_hz()))
