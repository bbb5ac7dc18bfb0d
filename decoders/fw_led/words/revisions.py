"""On which other revision of a part a timing that breaks its limits would be legal."""

from ..chips.chip import HIGH_LIMITS, Chip
from ..chips.limits import CLOCK_TOLERANCE, Limits
from ..chips.revisions import is_listed, other_revisions, revision_options
from ..rules.codes import CODES, DOUBTS_BITS, has_trait
from ..rules.frames import DurationStats

_NAMES = {"t0h": "T0H", "t1h": "T1H", "period": "period", "reset": "reset"}
_CODES = {"bit-ambiguous"} | {name + side for name in _NAMES for side in ("-short", "-long")} - {"reset-long"}


def revision_brief(limits: Limits, code: str, least: float, most: float) -> str:
    """For an annotation, which is drawn before the rest of the signal is known, and speaks of one time alone.

    `least` and `most` are the measured samples.
    """
    quantity = code.split("-")[0]
    for other in _candidates(limits.chip, code) if quantity in _NAMES else ():
        if all(_is_inside(other, limits.driven, quantity, limits.ns(samples)) for samples in (least, most)):
            return "; such a {} is legal on {}".format(_NAMES[quantity], other.name)
    return ""


def revision_text(
    limits: Limits, code: str, highs: "dict[int, int]", lows: "dict[str, DurationStats | None]"
) -> str:
    """A sentence, if all of a line's timing fits another revision.

    `highs` counts the pulses by their samples. `lows` has the 'period', 'pause' and 'reset', as far as judged.
    """
    chip = limits.chip
    for other in _candidates(chip, code):
        theirs = Limits(other, limits.samplerate_hz, limits.driven)
        if _highs_fit(theirs, highs) and _lows_fit(theirs, lows):
            if is_listed(other):
                advice = "if the chips are of that revision, give " + revision_options(chip, other)
            else:
                advice = "'fw-decoder chips {}' gives the options for it".format(chip.name)
            return "This timing would be legal on {}; {}.".format(other.name, advice)
    return ""


def _candidates(chip: Chip, code: str) -> "list[Chip]":
    """No datasheet excuses the breach of a user's own limit."""
    names = [CODES[code].check] if CODES[code].check else HIGH_LIMITS
    own = any(name in chip.overridden or "out_" + name in chip.overridden for name in names)
    return other_revisions(chip) if code in _CODES and not own else []


def _is_inside(chip: Chip, driven: bool, quantity: str, ns: float) -> bool:
    limits = dict(chip.limits_ns, **dict(zip(HIGH_LIMITS, chip.high_limits_ns(driven))))
    tolerance = CLOCK_TOLERANCE if quantity in ("period", "reset") else 0
    least, most = limits[quantity + "_min"], limits.get(quantity + "_max", ns)
    return least * (1 - tolerance) <= ns <= most * (1 + tolerance)


def _highs_fit(limits: Limits, highs: "dict[int, int]") -> bool:
    """No pulse is proven outside its window, and the means as measured lie inside."""
    readings = {high: limits.read(high) for high in highs}
    if any(code and not has_trait(code, DOUBTS_BITS) for _, code in readings.values()):
        return False
    for value, quantity in enumerate(("t0h", "t1h")):
        own = [high for high in highs if readings[high][0] == value]
        count, total = sum(highs[high] for high in own), sum(high * highs[high] for high in own)
        if count and not _is_inside(limits.chip, limits.driven, quantity, limits.ns(total / count)):
            return False
    return True


def _lows_fit(limits: Limits, lows: "dict[str, DurationStats | None]") -> bool:
    period, pause, reset = (lows.get(name) for name in ("period", "pause", "reset"))
    if period and not (
        limits.period_short < period.least <= period.most < limits.period_long
        and _is_inside(limits.chip, limits.driven, "period", limits.ns(period.total / period.count))
    ):
        return False
    return not (pause and pause.most >= limits.over_low) and not (reset and reset.least <= limits.reset_short)
