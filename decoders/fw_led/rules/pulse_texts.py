"""The words for findings on single pulses and lows. A duration alone is no evidence of a cause."""

from ..chips.limits import Limits
from ..units import format_hz, format_ns, format_range
from .causes.revisions import revision_brief
from .frames import DurationStats
from .timing_texts import describe_high


def describe(limits: Limits, code: str, stats: DurationStats) -> "tuple[str, str]":
    """A finding's figures ('458 ns, limit 410 ns') and its whole message."""
    brief, text = _words(limits, code, stats)
    return brief + revision_brief(limits, code, stats.least, stats.most), text


def _words(limits: Limits, code: str, stats: DurationStats) -> "tuple[str, str]":
    chip, ns = limits.chip, limits.chip.limits_ns
    seen = format_range(limits.ns(stats.least), limits.ns(stats.most))
    t0h, t1h = limits.high_ns[:2], limits.high_ns[2:]

    def against(limit: str, text: str) -> "tuple[str, str]":
        allowed = format_ns(ns[limit]) + chip.mark(limit)
        return "{}, limit {}".format(seen, allowed), text.format(
            seen=seen,
            chip=chip.authority(limit),
            allowed=allowed,
            high=chip.pulse_word,
            Low=chip.idle_word.capitalize(),
        )

    if code[:3] in ("t0h", "t1h"):
        return describe_high(limits, code, seen)
    if code == "bit-ambiguous":
        return (
            "{}, limits {} for 0 and {} for 1".format(seen, format_ns(t0h[1]), format_ns(t1h[0])),
            "Bit is {} for {}, between a 0 ({}) and a 1 ({}), so {} may read either.".format(
                chip.pulse_word, seen, format_range(*t0h), format_range(*t1h), chip.name
            ),
        )
    if code == "low-sample-rate":
        return (
            "{} may be 0 or 1; sample at {} or more".format(seen, format_hz(limits.enough_hz())),
            "At {} a {} of {} could be a legal 0 or a legal 1, so values may be wrong. {}".format(
                format_hz(limits.samplerate_hz), chip.pulse_word, seen, _resample(limits)
            ),
        )
    if code == "glitch":
        return (
            "{}, limit {}".format(seen, format_ns(limits.glitch_ns)),
            "A level lasts {}, give or take a sample; anything under {} is a glitch, which a chip may count as "
            "a bit. Look for ringing, crosstalk or a poor ground, at the strip or at the probe.".format(
                seen, format_ns(limits.glitch_ns)
            ),
        )
    if code == "stuck-high":
        brief, text = against("period_max", "Line is {high} for {seen}; {chip} allows a bit {allowed}.")
        return brief if stats.most < limits.over_low else brief.replace(",", " or more,"), text
    return against(*_BY_LIMIT[code])


_BY_LIMIT = {
    "period-short": (
        "period_min",
        "Bit period is {seen}; {chip} needs at least {allowed}.",
    ),
    "period-long": (
        "period_max",
        "Bit period is {seen} inside a byte; {chip} allows {allowed}.",
    ),
    "reset-short": (
        "reset_min",
        "{Low} of {seen} ends a frame; {chip} needs {allowed} for a reset, so chips may or may not latch.",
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
