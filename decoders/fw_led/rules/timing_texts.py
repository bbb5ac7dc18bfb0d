"""The words for a high time or a period that is outside its limits, in single pulses or in their mean."""

import math

from ..chips.chip import Chip
from ..chips.limits import Limits
from ..units import format_ns, format_range, trimmed
from .causes.revisions import revision_brief
from .means.widths import Mean

#: A width alone does not tell these apart.
_TO_CHECK = "Check {}, and look for slow edges from a long wire or a level shifter."


def pulses_text(chip: Chip, quantity: str) -> str:
    """The subject and verb of a sentence on all pulses of a kind: '0 bits are high for'."""
    return (
        "bit periods last"
        if quantity == "period"
        else "{} bits are {} for".format(quantity[1], chip.pulse_word)
    )


def range_ns(limits: Limits, low: float, high: float) -> "list[float]":
    """A range in samples, rounded outwards."""
    return [
        max(0.0, math.floor(limits.ns(low) * 10 + 1e-6) / 10),
        math.ceil(limits.ns(high) * 10 - 1e-6) / 10,
    ]


def describe_high(limits: Limits, code: str, seen: str, subject: str = "") -> "tuple[str, str]":
    """A finding's figures ('458 ns, limit 410 ns') and its whole message."""
    chip, first, too_long = limits.chip, 2 * int(code[1]), code.endswith("long")
    window, name = limits.high_ns[first : first + 2], limits.high_names[first + too_long]
    mark = chip.mark(name)
    subject = subject or "{} bit is {} for".format(code[1], chip.pulse_word)
    text = "{} {}; {} allows {}{}. ".format(subject, seen, chip.authority(name), format_range(*window), mark)
    text += _TO_CHECK.format("the chip that drives this line" if limits.driven else "the controller's timing")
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
        brief, text = describe_high(limits, code, mean_text(limits, mean), subject)
        return "mean " + brief + elsewhere, text
    chip, name = limits.chip, "period_max" if side == "long" else "period_min"
    seen, allowed = mean_text(limits, mean), format_ns(chip.limits_ns[name]) + chip.mark(name)
    verb = "allows" if side == "long" else "needs at least"
    return "mean {}, limit {}{}".format(seen, allowed, elsewhere), (
        "{} {}; {} {} {}. Check the bit rate that the controller is set to, and its clock.".format(
            subject, seen, chip.authority(name), verb, allowed
        )
    )
