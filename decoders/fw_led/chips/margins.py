"""What real chips do with widths, which may be far outside the datasheet and still be read right."""

from .chip import Chip

WORKS, AT_RISK, WRONG, UNKNOWN = "works", "at-risk", "wrong", "unknown"
#: The worst first.
EFFECTS = (WRONG, UNKNOWN, AT_RISK, WORKS)
#: A width that comes this close to a threshold may be misread by the next part that is fitted.
NEAR_NS = 30
#: Beyond these shares of the shortest 0, the longest 1 and the shortest period, no real chip has been tried.
_LEAST_ZERO, _MOST_ONE, LEAST_PERIOD = 0.5, 1.5, 0.8


def room_ns(chip: Chip, value: int, ns: float) -> float:
    """How far the width of a 0 or a 1 stays from the nearest threshold that a part may have."""
    return ns - chip.limits_ns["threshold_max"] if value else chip.limits_ns["threshold_min"] - ns


def is_untried(chip: Chip, value: int, ns: float) -> bool:
    return (
        ns > _MOST_ONE * chip.limits_ns["t1h_max"] if value else ns < _LEAST_ZERO * chip.limits_ns["t0h_min"]
    )


def width_effect(chip: Chip, t0h_ns: float, t1h_ns: float) -> str:
    if not t0h_ns < chip.limits_ns["threshold"] <= t1h_ns:
        return WRONG
    widths = enumerate((t0h_ns, t1h_ns))
    return (
        AT_RISK if any(room_ns(chip, *one) < NEAR_NS or is_untried(chip, *one) for one in widths) else WORKS
    )
