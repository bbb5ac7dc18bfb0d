"""Why widths, periods or levels are outside their limits."""

from bisect import bisect_right
from math import log

from ...chips.limits import CLOCK_TOLERANCE, Limits
from ...chips.settings import slots_of
from ..codes import WIDTH, codes_with
from ..frames import DO, PIECE_BITS, Wire
from ..received import ReceivedFrame
from ..symptoms import Location
from .evidence import Cause, Evidence, are_like_bits, at_bit, middle, periods_of

#: A clock is wrong from this factor on, either way.
_LARGE_FACTOR = 1.3
#: Drivers send this to faster chips as well.
_USUAL_PERIOD_NS = 1250
_PULSES = 256
#: An interrupt holds a pin for at least so long.
_INTERRUPT_NS = 200
#: A chip's own clock is within this share of its typical rate.
_RC_TOLERANCE = 0.08
#: A tenth of the usual supplies, 3.3 and 5 V, with room to spare.
ATTENUATED_SWING_V = 0.2, 0.65
_THREE_VOLT_LOGIC_V = 3.0, 3.45


def _first_location(seen: Evidence, wire: Wire) -> Location:
    symptoms = [
        seen.symptom(code, wire) for code in codes_with(WIDTH) | {"glitch", "stuck-high", "bit-misread"}
    ]
    firsts = [one.locations[0] for one in symptoms if one]
    return min(firsts, key=lambda at: (at.start, at.end), default=Location(0, 0))


def _first_pulses(seen: Evidence, wire: Wire) -> "list[tuple[list[int], list[int]]]":
    """The rises and highs after the line's first stuck highs, and those of its first frames."""
    found = [(one.rises, one.highs) for one in wire.excerpts.done[:2]]
    frames = [one.frame for _, one in sorted(seen.sink.kept.items()) if one.wire is wire]
    return found + [(list(frame.rises[1:_PULSES]), list(frame.highs[1:_PULSES])) for frame in frames[:3]]


def all_times_scaled(seen: Evidence, wire: Wire) -> "Cause | None":
    limits = wire.limits
    for rises, highs in () if limits.driven else _first_pulses(seen, wire):
        periods = periods_of(rises[:_PULSES])
        if len(periods) < 15:
            continue
        period = middle(periods)
        factor = limits.ns(period) / max(limits.chip.typical_period_ns, _USUAL_PERIOD_NS)
        is_steady = sum(abs(one - period) <= period / 5 + 1 for one in periods) >= 0.8 * len(periods)
        if not is_steady or abs(log(factor)) < log(_LARGE_FACTOR):
            continue
        highs = highs[: len(periods)]
        if are_like_bits(limits, [high / factor for high in highs], 1 / factor) and not are_like_bits(
            limits, highs, 0
        ):
            location = seen.locate(rises[0], rises[len(periods)])
            return Cause(
                "slow" if factor > 1 else "fast", location, factor=max(factor, 1 / factor), period=period
            )
    return None


def high_stretched(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """A few highs are far longer than the usual 1, and their periods are longer by as much."""
    frame, limits = received.frame, received.wire.limits
    widths = seen.widths(received.wire)
    if limits.driven or not widths or len(frame.highs) > PIECE_BITS:
        return None
    one = max(widths[-1], limits.samples(limits.high_ns[2]))
    least = one + max(2, limits.samples(_INTERRUPT_NS))
    if max(frame.highs) < least:
        return None
    periods = periods_of(frame.rises)
    long = [bit for bit, high in enumerate(frame.highs) if high >= least]
    if not periods or len(long) > max(1, len(periods) // 20) or long[0] in (0, len(periods)):
        return None
    bit = long[0]
    if periods[bit] - middle(periods) < (frame.highs[bit] - one) / 2:
        return None
    return at_bit("stretched", received, bit, length=frame.highs[bit])


def _widths(seen: Evidence, wire: Wire) -> "tuple[dict[str, float], list[float]]":
    """The line's steady T0H and T1H, as far as it has them, and how many ns each is above or below its window."""
    limits, widths = wire.limits, seen.widths(wire)
    values = [0, 1] if len(widths) == 2 else [limits.read(int(round(width)))[0] for width in widths]
    excess = []
    for value, width in zip(values, widths):
        least, most = limits.high_ns[2 * value : 2 * value + 2]
        is_long, is_short = (
            bool(seen.symptom("t{}h-{}".format(value, way), wire)) for way in ("long", "short")
        )
        # Jitter takes some pulses of a width that is on a limit beyond it.
        over, under = limits.ns(width + 0.2) - most, limits.ns(width - 0.2) - least
        excess.append(
            max(0, over) * (is_long or over > limits.ns(1))
            + min(0, under) * (is_short or under < -limits.ns(1))
        )
    return {("t0h", "t1h")[value]: width for value, width in zip(values, widths)}, excess


def _period(seen: Evidence, wire: Wire) -> float:
    """The usual period, without the waits between bytes."""
    runs = [sorted(periods_of(rises)) for rises, _ in _first_pulses(seen, wire) if len(rises) > 8]
    if not runs:
        mean = seen.lines[wire].means.ranges.get("period")
        return mean.mean if mean else 0
    # A steady period is seen as two neighbouring counts, and lies between them by their shares.
    periods, median = runs[-1], runs[-1][len(runs[-1]) // 2]
    other = max(median - 1, median + 1, key=periods.count)
    usual = [one for one in periods if one in (median, other)]
    return sum(usual) / len(usual)


def _chip_fit(
    limits: Limits, widths: "dict[str, float]", excess: "list[float]"
) -> "tuple[float, float] | None":
    """By what factor the widths are a chip's typical ones, and by how many ns they are then shifted."""
    if len(widths) < 2 or not any(excess):
        return None
    zero, one = limits.chip.typical_ns
    factor = limits.ns(widths["t1h"] - widths["t0h"]) / (one - zero)
    return factor, limits.ns(widths["t0h"]) - factor * zero


def widths_shifted(seen: Evidence, wire: Wire) -> "Cause | None":
    """A slow edge changes both widths by the same time, and a setting or a clock does not."""
    (widths, excess), limits = _widths(seen, wire), wire.limits
    fit = _chip_fit(limits, widths, excess)
    if not fit:
        return None
    if limits.driven:
        shift = limits.ns(widths["t0h"]) - limits.chip.typical_ns[0]
        is_shifted = abs(fit[0] - 1) < _RC_TOLERANCE or abs(fit[1]) > abs(shift) / 2
    else:
        shift, period = max(excess, key=abs), _period(seen, wire)
        # The controller's own widths lie on a grid. Here only their difference does, and both are out on one side.
        on_grid = slots_of(limits, list(widths.values()), period)
        is_shifted = excess[0] * excess[1] > 0 and min(map(abs, excess)) > limits.ns(0.5) and not on_grid
        is_shifted &= limits.ns(period) > limits.chip.typical_period_ns / _LARGE_FACTOR
        is_shifted &= bool(slots_of(limits, [widths["t1h"] - widths["t0h"]], period))
    return (
        Cause("shifted", _first_location(seen, wire), way="longer" if shift > 0 else "shorter")
        if is_shifted
        else None
    )


def zeros_fade(seen: Evidence, wire: Wire) -> "Cause | None":
    """Slow edges leave so little of a 0 that some or all are lost, as if the line dropped out. The 1s are short too."""
    limits, widths = wire.limits, [wire.limits.ns(width) for width in seen.widths(wire)]
    has_lost_bits = any(seen.symptom(code, wire) for code in ("main-dead", "backup-dead", "glitch"))
    if not widths or not has_lost_bits or (len(widths) == 1 and not limits.driven):
        return None
    are_zeros_faint = len(widths) == 2 and widths[0] < 2 * limits.glitch_ns
    is_one_short = limits.high_ns[1] < widths[-1] < limits.chip.typical_ns[1] - limits.glitch_ns
    if not is_one_short or not (are_zeros_faint or widths[0] == widths[-1] < limits.high_ns[2]):
        return None
    return Cause("shifted", _first_location(seen, wire), way="shorter")


def widths_scaled(seen: Evidence, wire: Wire) -> "Cause | None":
    fit = _chip_fit(wire.limits, *_widths(seen, wire)) if wire.limits.driven else None
    return Cause("own-clock", _first_location(seen, wire), factor=fit[0]) if fit else None


def steady_times_outside(seen: Evidence, wire: Wire) -> "Cause | None":
    """A chip makes the widths anew, and keeps the controller's periods."""
    (widths, excess), limits, period = _widths(seen, wire), wire.limits, _period(seen, wire)
    if wire.role == DO or not widths or not period or not seen.has_data(wire):
        return None
    least, most = (limits.chip.limits_ns[name] / limits.ns(1) for name in ("period_min", "period_max"))
    periods = [one for rises, _ in _first_pulses(seen, wire)[-1:] for one in periods_of(rises)]
    outside = sum(not limits.period_short < one < limits.period_long for one in periods)
    has_period = not least * (1 - 0.8 * CLOCK_TOLERANCE) <= period <= most or 7 * outside > len(periods) > 0
    has_period &= any(seen.symptom(code, wire) for code in ("period-short", "period-long"))
    if not has_period and (limits.driven or not (any(excess) or seen.symptom("bit-misread", wire))):
        return None
    slots = slots_of(limits, list(widths.values()), period) if len(widths) == 2 else 0
    form = "period" if limits.driven else "widths"
    return Cause(form, _first_location(seen, wire), widths=widths, period=period, slots=slots)


def lows_too_short(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """The glitches are lows that end when the next bit is due."""
    frame, glitch = received.frame, seen.symptom("glitch", received.wire)
    periods = sorted(periods_of(frame.rises[:_PULSES]))
    places = [at for at in glitch.locations if frame.start < at.start < frame.last] if glitch else []
    if len(places) < 3 or not periods:
        return None
    period = middle([one for one in periods if one <= 1.2 * periods[0] + 1])
    for at in places:
        bit = bisect_right(frame.rises, at.start) - 1
        since = at.end - frame.rises[bit]
        if not period / 2 < since < frame.highs[bit] or abs(since - round(since / period) * period) > 1.5:
            return None
    return Cause("lows", places[0], period=period, shortest=places[0].end - places[0].start)


def glitches_at_edges(seen: Evidence, wire: Wire) -> "Cause | None":
    """An edge that bounces makes a short level of each kind, one right after the other. A spike makes only one."""
    glitch = seen.symptom("glitch", wire)
    places = glitch.locations if glitch and seen.has_data(wire) else []
    bounces = [first for first, second in zip(places, places[1:]) if first.end == second.start]
    return Cause("bounces", bounces[0]) if bounces else None


def level_outside(seen: Evidence, wire: Wire) -> "Cause | None":
    symptom = seen.symptom("vih-low", wire)
    if not symptom or symptom.form == "brief":
        return None
    volts, best, swing = (symptom.figures[name] for name in ("volts", "best", "swing"))
    if ATTENUATED_SWING_V[0] <= swing <= ATTENUATED_SWING_V[1]:
        return Cause("attenuated", symptom.locations[0], volts=10 * volts)
    if best > max(1.1 * volts, seen.setup.chip.limits_v["vih_min"]):
        return Cause("sags", symptom.locations[0], best=best)
    is_three_volts = _THREE_VOLT_LOGIC_V[0] <= volts <= _THREE_VOLT_LOGIC_V[1] and not wire.limits.driven
    return Cause("three-volts", symptom.locations[0]) if is_three_volts else None
