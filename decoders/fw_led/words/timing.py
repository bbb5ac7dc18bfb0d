"""The words for times and levels that are outside their limits, in single pulses or in their mean."""

from ..chips.chip import Chip
from ..chips.limits import Limits
from ..rules.frames import DurationStats
from ..rules.means.ranges import Mean, range_ns
from ..rules.symptoms import Symptom
from ..units import format_hz, format_ns, format_range, format_volts, trimmed
from .revisions import revision_brief


def describe(symptom: Symptom) -> "tuple[str, str]":
    """A symptom's figures ('458 ns, limit 410 ns') and its whole message."""
    limits, figures = symptom.wire.limits, symptom.figures
    if symptom.form == "mean":
        return describe_mean(limits, symptom.code, figures["mean"])
    if symptom.form in ("coarse", "threshold"):
        return (_coarse if symptom.form == "coarse" else _near_threshold)(limits)
    stats = symptom.durations or DurationStats(1, figures["least"], figures["most"], 0, [])
    return describe_pulses(limits, symptom.code, stats)


def describe_pulses(limits: Limits, code: str, stats: DurationStats) -> "tuple[str, str]":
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
        return _high(limits, code, seen)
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
            "a bit.".format(seen, format_ns(limits.glitch_ns)),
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
        "{Low} of {seen} ends a frame; {chip} needs {allowed} for a reset.",
    ),
    "reset-long": ("reset_max", "Reset lasts {seen}; {chip} allows at most {allowed}."),
    "idle-timeout": (
        "idle_max",
        "No data for {seen}; {chip} leaves its picture after {allowed}. Refresh it sooner.",
    ),
    "standby": ("standby", "No data for {seen}; {chip} allows {allowed} before standby."),
}


def _coarse(limits: Limits) -> "tuple[str, str]":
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


def _near_threshold(limits: Limits) -> "tuple[str, str]":
    rate, threshold = format_hz(limits.samplerate_hz), format_ns(limits.chip.limits_ns["threshold"])
    return "pulses near {} may be 0 or 1; sample faster".format(threshold), (
        "At {} some pulses lie too near the threshold of {} to tell how a chip reads them, so values may be wrong. "
        "Capture again at a higher rate.".format(rate, threshold)
    )


def pulses_text(chip: Chip, quantity: str) -> str:
    """The subject and verb of a sentence on all pulses of a kind: '0 bits are high for'."""
    return (
        "bit periods last"
        if quantity == "period"
        else "{} bits are {} for".format(quantity[1], chip.pulse_word)
    )


def _high(limits: Limits, code: str, seen: str, subject: str = "") -> "tuple[str, str]":
    """A finding's figures ('458 ns, limit 410 ns') and its whole message."""
    chip, first, too_long = limits.chip, 2 * int(code[1]), code.endswith("long")
    window, name = limits.high_ns[first : first + 2], limits.high_names[first + too_long]
    mark = chip.mark(name)
    subject = subject or "{} bit is {} for".format(code[1], chip.pulse_word)
    text = "{} {}; {} allows {}{}.".format(subject, seen, chip.authority(name), format_range(*window), mark)
    return "{}, limit {}{}".format(seen, format_ns(window[too_long]), mark), text


def mean_text(limits: Limits, mean: Mean) -> str:
    """'417 ns (415.8 to 418.1)'."""
    low, high = (trimmed(ns, 1) for ns in range_ns(limits, mean.low, mean.high))
    return "{} ({} to {})".format(format_ns(limits.ns(mean.mean)), low, high)


def describe_mean(limits: Limits, code: str, mean: Mean, steady: bool = False) -> "tuple[str, str]":
    """`steady` when every pulse is known to lie within a sample of the others."""
    quantity, side = code.split("-")
    subject = ("All {} about" if steady else "On average, {}").format(pulses_text(limits.chip, quantity))
    elsewhere = revision_brief(limits, code, mean.mean, mean.mean)
    if quantity != "period":
        brief, text = _high(limits, code, mean_text(limits, mean), subject)
        return "mean " + brief + elsewhere, text
    chip, name = limits.chip, "period_max" if side == "long" else "period_min"
    seen, allowed = mean_text(limits, mean), format_ns(chip.limits_ns[name]) + chip.mark(name)
    verb = "allows" if side == "long" else "needs at least"
    return "mean {}, limit {}{}".format(seen, allowed, elsewhere), (
        "{} {}; {} {} {}.".format(subject, seen, chip.authority(name), verb, allowed)
    )


def level_text(chip: Chip, is_high: bool, volts: float, is_brief: bool) -> str:
    name, verb = ("vih_min", "needs at least") if is_high else ("vil_max", "allows at most")
    return "The {} level is{} {}; {} {} {}{}".format(
        "high" if is_high else "low", " at times" * is_brief, format_volts(volts), chip.authority(name), verb,
        format_volts(chip.limits_v[name]), chip.mark(name)
    )  # fmt: skip
