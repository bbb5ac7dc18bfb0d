"""The chips' figures, from the Fuwei datasheets and Worldsemi's current ones. A new chip is one row."""

import copy
import re

from ..errors import OptionError
from ..units import format_ns, parse_ns

US = 10**3
MS = 10**6
SEGMENTS = "segments"

#: Every limit that a user can override, in ns, with its meaning.
LIMITS = (
    ("t0h_min", "shortest high of a 0 (T0H)"),
    ("t0h_max", "longest high of a 0"),
    ("t1h_min", "shortest high of a 1 (T1H)"),
    ("t1h_max", "longest high of a 1"),
    ("threshold", "a high this long reads as 1"),
    ("period_min", "shortest time from rise to rise"),
    ("period_max", "longest time from rise to rise inside a byte"),
    ("low_max", "longest low inside a frame"),
    ("reset_min", "shortest reset"),
    ("reset_max", "longest reset"),
    ("standby", "a low this long puts the chip in standby"),
    ("delay_max", "longest delay from DIN to DO, for one chip"),
    ("out_t0h_min", "t0h_min on a line that a chip drives"),
    ("out_t0h_max", "t0h_max on a line that a chip drives"),
    ("out_t1h_min", "t1h_min on a line that a chip drives"),
    ("out_t1h_max", "t1h_max on a line that a chip drives"),
)
LIMIT_NAMES = tuple(name for name, _ in LIMITS)
HIGH_LIMITS = LIMIT_NAMES[:4]
_LONGEST_PERIOD_NS = 100 * US
_LONGEST_LIMIT_NS = 3600 * 1000 * MS


class Chip:
    """One chip's figures. `assumed` names the limits that its datasheet does not give cleanly."""

    def __init__(
        self,
        name: str,
        order: str,
        typical_ns: "tuple[int, int]",
        delay_ns: "int | None",
        backup_pin: "str | None",
        current_ma: "dict[str, int]",
        assumed: str,
        **limits_ns: float
    ) -> None:  # fmt: skip
        self.name = name
        self.order = order
        self.typical_ns = typical_ns  # T0H and T1H
        self.delay_ns = delay_ns  # DIN to DO, typical
        self.backup_pin = backup_pin
        self.current_ma = current_ma  # by channel letter; '' stands for every other channel
        self.assumed = frozenset(assumed.split())
        self.limits_ns = limits_ns
        self.overridden = frozenset()  # type: frozenset[str]

    def high_limits_ns(self, driven: bool) -> "list[float]":
        """T0H and T1H, least and most; `driven` is for a line that a chip drives."""
        limits = self.limits_ns
        return [limits.get("out_" + name, limits[name]) if driven else limits[name] for name in HIGH_LIMITS]

    def mark(self, *names: str) -> str:
        """'*' when any of these limits is assumed."""
        return "*" if self.assumed.intersection(names) else ""

    def with_limits(self, overrides_ns: "dict[str, float]") -> "Chip":
        """This chip with a user's limits in place of the datasheet's."""
        for name, value in overrides_ns.items():
            if name not in LIMIT_NAMES:
                raise OptionError(
                    "unknown limit {!r}; the limits are {}".format(name, ", ".join(LIMIT_NAMES))
                )
            most = _LONGEST_PERIOD_NS if name.startswith(("t", "period", "out_")) else _LONGEST_LIMIT_NS
            if not 0 < value <= most:
                raise OptionError("limit {} must be above 0 and at most {}".format(name, format_ns(most)))
        chip = copy.copy(self)
        limits = chip.limits_ns = dict(self.limits_ns, **overrides_ns)
        chip.overridden = frozenset(overrides_ns)
        chip.assumed = self.assumed - chip.overridden
        if (
            "threshold" not in overrides_ns
            and not limits["t0h_max"] < limits["threshold"] <= limits["t1h_min"]
        ):
            limits["threshold"] = (limits["t0h_max"] + limits["t1h_min"]) / 2
            chip.assumed |= {"threshold"}
        chip._check_order()
        return chip

    def _check_order(self) -> None:
        limits = self.limits_ns
        driven = ["out_" + name if "out_" + name in limits else name for name in HIGH_LIMITS]
        chains = [
            list(HIGH_LIMITS) + ["period_max", "low_max", "reset_min", "reset_max"],
            driven + ["period_max"],
            ["t0h_max", "threshold", "t1h_min"],
            [driven[1], "threshold", driven[2]],
            ["period_min", "period_max"],
            ["low_max", "standby"],
        ]
        for chain in chains:
            for lower, upper in zip(chain, chain[1:]):
                may_be_equal = not lower.endswith("t0h_max")
                if upper not in limits or limits[lower] < limits[upper]:
                    continue
                if limits[lower] > limits[upper] or not may_be_equal:
                    raise OptionError(
                        "limit {} ({}) must be below {} ({})".format(
                            lower, format_ns(limits[lower]), upper, format_ns(limits[upper])
                        )
                    )


# fmt: off
CHIPS = (
    Chip("FW1935", "RGB", (360, 720), 155, "FDIN", {"": 15}, "threshold",
         t0h_min=310, t0h_max=410, t1h_min=650, t1h_max=1000, threshold=530,
         period_min=1250, period_max=2500, low_max=50 * US, reset_min=200 * US),
    # The datasheet prints 650 as the least T0H, a slip for T1H.
    Chip("FW1935B", "RGB", (360, 720), 170, "FDIN", {"": 12}, "t0h_min t1h_min t1h_max threshold",
         t0h_min=310, t0h_max=410, t1h_min=650, t1h_max=1000, threshold=530,
         period_min=1250, period_max=2500, low_max=50 * US, reset_min=200 * US,
         reset_max=20 * MS, standby=1000 * MS),
    Chip("FW1834", "RGBW", (320, 700), 100, "FI", {"": 14, "W": 16}, "threshold reset_min",
         t0h_min=260, t0h_max=400, t1h_min=620, t1h_max=760, threshold=510,
         period_min=1200, period_max=2500, low_max=50 * US, reset_min=80 * US,
         out_t0h_min=260, out_t0h_max=410, out_t1h_min=620, out_t1h_max=900),
    Chip("FW1906", "RGBRGB", (360, 720), 600, None, {"": 18}, "threshold reset_min",
         t0h_min=320, t0h_max=400, t1h_min=640, t1h_max=800, threshold=520,
         period_min=1250, period_max=2500, low_max=50 * US, reset_min=200 * US),
    Chip("FW3124", SEGMENTS, (400, 800), None, None, {"": 24}, "threshold period_min period_max reset_min",
         t0h_min=300, t0h_max=500, t1h_min=600, t1h_max=1000, threshold=550,
         period_min=1250, period_max=2500, low_max=45 * US, reset_min=200 * US, delay_max=300),
    Chip("WS2812B", "GRB", (300, 790), None, None, {}, "threshold period_min period_max low_max",
         t0h_min=220, t0h_max=380, t1h_min=580, t1h_max=1000, threshold=550,
         period_min=800, period_max=2500, low_max=50 * US, reset_min=280 * US),
    Chip("WS2815", "GRB", (300, 790), None, "BIN", {}, "threshold period_min period_max low_max",
         t0h_min=220, t0h_max=380, t1h_min=580, t1h_max=1600, threshold=550,
         period_min=800, period_max=2500, low_max=50 * US, reset_min=280 * US),
)
# fmt: on
CHIP_NAMES = tuple(chip.name for chip in CHIPS)
DEFAULT_CHIP = CHIPS[0].name


def find_chip(name: str) -> Chip:
    """The chip of that name, in any letter case."""
    for chip in CHIPS:
        if chip.name == name.strip().upper():
            return chip
    raise OptionError("unknown chip {!r}; the chips are {}".format(name, ", ".join(CHIP_NAMES)))


def parse_limits(text: str) -> "dict[str, float]":
    """Read 't0h_max=450, reset_min=80us'. Spaces may stand for '=' and ',', which sigrok's hosts split at."""
    pair = r"([a-z_][a-z0-9_]*)(?:\s*=\s*|\s+)([^\s,;]+(?:\s+(?:[num\u00b5\u03bc]?s)\b)?)"
    text = text.lower()
    if re.sub(pair, "", text).strip(" ,;"):
        raise OptionError(
            "cannot read the limits {!r}; write them like t0h_max=450, with the names {}".format(
                text, ", ".join(LIMIT_NAMES)
            )
        )
    return {name: parse_ns(value) for name, value in re.findall(pair, text)}
