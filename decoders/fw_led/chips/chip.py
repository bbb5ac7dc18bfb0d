"""What a row of the chip table can say, and a user's limits in place of a datasheet's."""

import copy
import re

from ..errors import OptionError
from ..units import format_ns, format_volts, parse_ns, parse_volts
from .headers import Header

US = 10**3
MS = 10**6
SEGMENTS = "segments"

#: Every limit that a user can override, with its meaning. LEVEL_LIMITS are in volts, and the others in ns.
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
    ("delay_min", "shortest delay from DIN to DO, for one chip; bypassed chips break it"),
    ("delay_max", "longest delay from DIN to DO, for one chip"),
    ("out_t0h_min", "t0h_min on a line that a chip drives"),
    ("out_t0h_max", "t0h_max on a line that a chip drives"),
    ("out_t1h_min", "t1h_min on a line that a chip drives"),
    ("out_t1h_max", "t1h_max on a line that a chip drives"),
    ("vih_min", "least high level at an input (Vih), for captures in volts"),
    ("vil_max", "greatest low level at an input (Vil)"),
)  # type: tuple[tuple[str, str], ...]
#: What real parts do. These decide the effect, and never the verdict.
MARGINS = (
    ("threshold_min", "lowest threshold of any part"),
    ("threshold_max", "highest threshold of any part"),
    ("latch_min", "shortest low that any part takes for a reset"),
    ("latch_max", "longest low that any part needs for a reset"),
    ("idle_max", "longest that a chip holds its picture without data"),
)
MARGIN_NAMES = frozenset(name for name, _ in MARGINS)
LIMITS += MARGINS
LIMIT_NAMES = tuple(name for name, _ in LIMITS)
HIGH_LIMITS = LIMIT_NAMES[:4]
LEVEL_LIMITS = ("vih_min", "vil_max")
_HIGHEST_LEVEL_V = 100
_LONGEST_PERIOD_NS = 100 * US
_LONGEST_LIMIT_NS = 3600 * 1000 * MS
#: Where a sheet gives no period or longest low, these let every popular driver pass. The low is under 50 us,
#: so that the reset which many drivers send still ends a frame.
_ASSUMED_PERIOD_NS = (800, 5000)
_ASSUMED_LOW_NS = 40 * US
#: The shortest low that any real chip has latched in.
_ASSUMED_LATCH_NS = 9 * US
#: What a row can assume besides limits: the colour order, and that the backup input carries one extra packet.
_FACTS = frozenset(("order", "backup"))
#: How often a part is met, which ranks the chips that fit a signal.
RARE, KNOWN, COMMON, USUAL = range(4)


class Chip:
    """One chip's figures. Times are in ns, and levels in volts for a logic supply of 5 V."""

    def __init__(
        self,
        name: str,
        order: str,
        sheet: str,
        *,
        t0h: "tuple[int, int, int]",
        t1h: "tuple[int, int, int]",
        period: "tuple[int | None, int | None]" = (None, None),
        typical_period: int = 1250,
        delay: "int | None" = None,
        backup: "str | None" = None,
        ma: "float | dict[str, float] | None" = None,
        channel_bits: int = 8,
        idle_high: bool = False,
        header: "Header | None" = None,
        family: "str | None" = None,
        popularity: int = RARE,
        assumed: str = "",
        second_hand: bool = False,
        note: str = "",
        measured: str = "",
        **limits: float
    ) -> None:  # fmt: skip
        """`t0h` and `t1h` are the least, typical and most. `assumed` names what the sheet does not give cleanly.

        A period or `low_max` that is left out is assumed, as the threshold always is.
        """
        self.name = name
        self.order = order
        self.sheet = sheet
        self.note = note
        #: Where the margins that are not assumed come from.
        self.measured = measured
        self.typical_ns = t0h[1], t1h[1]
        self.typical_period_ns = typical_period
        self.delay_ns = delay  # DIN to DO, typical
        self.backup_pin = backup
        #: By channel letter; '' stands for every other channel.
        self.current_ma = ma if isinstance(ma, dict) else {"": ma} if ma else {}
        self.channel_bits = channel_bits
        self.idle_high = idle_high
        #: For messages: the level of a bit's pulse, and that between pulses.
        self.pulse_word, self.idle_word = ("low", "high") if idle_high else ("high", "low")
        self.header = header
        #: Shared by the revisions and speeds of one part.
        self.family = family or name
        self.popularity = popularity

        limits.update(t0h_min=t0h[0], t0h_max=t0h[2], t1h_min=t1h[0], t1h_max=t1h[2])
        limits.update((name, ns) for name, ns in zip(("period_min", "period_max"), period) if ns)
        defaults = {
            "threshold": (t0h[2] + t1h[0]) // 2,
            "period_min": _ASSUMED_PERIOD_NS[0],
            "period_max": _ASSUMED_PERIOD_NS[1],
            "low_max": min(_ASSUMED_LOW_NS, limits["reset_min"] // 2),
        }
        guesses = defaults["threshold"], limits.get("threshold", defaults["threshold"])
        defaults.update(
            threshold_min=min(guesses), threshold_max=max(guesses), latch_min=_ASSUMED_LATCH_NS,
            latch_max=limits["reset_min"]
        )  # fmt: skip
        self.limits_ns, self.limits_v = _by_unit(dict(defaults, **limits))
        marked = set(assumed.split()) | (set(defaults) - set(limits)) | {"threshold"}
        if second_hand:
            marked |= set(self.limits_ns) - {"delay_max"}
        #: The limits that are assumed or second-hand.
        self.assumed = frozenset(marked) - _FACTS
        self.assumed_facts = _FACTS & marked
        self.overridden = frozenset()  # type: frozenset[str]

    def high_limit_names(self, driven: bool, is_input: bool = False) -> "list[str]":
        """The limits that bound T0H and T1H on a line; `driven` is for a line that a chip drives.

        A user's own limit holds on an input whoever drives it.
        """

        def in_force(name: str) -> str:
            own = is_input and name in self.overridden and "out_" + name not in self.overridden
            return "out_" + name if driven and not own and "out_" + name in self.limits_ns else name

        return [in_force(name) for name in HIGH_LIMITS]

    def high_limits_ns(self, driven: bool, is_input: bool = False) -> "list[float]":
        """T0H and T1H, least and most."""
        return [self.limits_ns[name] for name in self.high_limit_names(driven, is_input)]

    def authority(self, *names: str) -> str:
        """Who sets these limits, as the subject of 'allows' or 'needs'."""
        return "your limit" if self.overridden.intersection(names) else self.name

    def mark(self, *names: str) -> str:
        """'*' when any of these limits, or the 'order' or the extra packet on the 'backup', is assumed."""
        return "*" if self.assumed.intersection(names) or self.assumed_facts.intersection(names) else ""

    def with_limits(self, overrides: "dict[str, float]") -> "Chip":
        """This chip with a user's limits in place of the datasheet's."""
        for name, value in overrides.items():
            if name not in LIMIT_NAMES:
                raise OptionError(
                    "unknown limit {!r}; the limits are {}".format(name, ", ".join(LIMIT_NAMES))
                )
            most = _LONGEST_PERIOD_NS if name.startswith(("t", "period", "out_")) else _LONGEST_LIMIT_NS
            most, shown = (_HIGHEST_LEVEL_V, format_volts) if name in LEVEL_LIMITS else (most, format_ns)
            if not 0 < value <= most:
                raise OptionError("limit {} must be above 0 and at most {}".format(name, shown(most)))
        overrides_ns, overrides_v = _by_unit(overrides)
        chip = copy.copy(self)
        limits = chip.limits_ns = dict(self.limits_ns, **overrides_ns)
        chip.limits_v = dict(self.limits_v, **overrides_v)
        chip.overridden = frozenset(overrides)
        chip.assumed = self.assumed - chip.overridden
        if (
            "threshold" not in overrides_ns
            and not limits["t0h_max"] < limits["threshold"] <= limits["t1h_min"]
        ):
            middle = (limits["t0h_max"] + limits["t1h_min"]) / 2
            limits["threshold"] = min(middle, limits.get("out_t1h_min", middle))
            chip.assumed |= {"threshold"}
        # The user's threshold, or one that has moved with their windows, is that of all their parts.
        for name in {"threshold_min", "threshold_max"} - chip.overridden:
            if limits["threshold"] != self.limits_ns["threshold"] or "threshold" in overrides:
                limits[name] = limits["threshold"]
                chip.assumed = chip.assumed - {name} if "threshold" in overrides else chip.assumed | {name}
        chip._check_order()
        return chip

    def _check_order(self) -> None:
        if self.limits_v.get("vil_max", 0) >= self.limits_v.get("vih_min", float("inf")):
            raise OptionError(
                "limit vil_max ({}) must be below vih_min ({})".format(
                    format_volts(self.limits_v["vil_max"]), format_volts(self.limits_v["vih_min"])
                )
            )
        limits = self.limits_ns
        driven = self.high_limit_names(driven=True)
        chains = [
            list(HIGH_LIMITS) + ["period_max", "low_max", "reset_min", "reset_max"],
            driven + ["period_max"],
            self.high_limit_names(driven=True, is_input=True),
            ["t0h_max", "threshold", "t1h_min"],
            [driven[1], "threshold", driven[2]],
            ["period_min", "period_max"],
            ["low_max", "standby"],
            ["threshold_min", "threshold_max"],
            ["delay_min", "delay_max"] if "delay_min" in limits else [],
        ]
        for chain in chains:
            for lower, upper in zip(chain, chain[1:]):
                # Only a datasheet may let the windows of 0 and 1 touch.
                may_be_equal = not lower.endswith("t0h_max") or not self.overridden & {lower, upper}
                if upper not in limits or limits[lower] < limits[upper]:
                    continue
                if limits[lower] > limits[upper] or not may_be_equal:
                    raise OptionError(
                        "limit {} ({}) must be below {} ({})".format(
                            lower, format_ns(limits[lower]), upper, format_ns(limits[upper])
                        )
                    )


def _by_unit(limits: "dict[str, float]") -> "tuple[dict[str, float], dict[str, float]]":
    """The limits in ns, and those in volts."""
    return (
        {name: value for name, value in limits.items() if name not in LEVEL_LIMITS},
        {name: value for name, value in limits.items() if name in LEVEL_LIMITS},
    )


def parse_limit(name: str, text: str) -> float:
    return parse_volts(text) if name in LEVEL_LIMITS else parse_ns(text)


def parse_limits(text: str) -> "dict[str, float]":
    """Read 't0h_max=450, reset_min=80us'. Spaces may stand for '=' and ',', which sigrok's hosts split at."""
    pair = r"([a-z_][a-z0-9_]*)(?:\s*=\s*|\s+)([^\s,;]+(?:\s+(?:[num\u00b5\u03bc]?s|m?v)\b)?)"
    text = text.lower()
    if re.sub(pair, "", text).strip(" ,;"):
        raise OptionError(
            "cannot read the limits {!r}; write them like t0h_max=450, with the names {}".format(
                text, ", ".join(LIMIT_NAMES)
            )
        )
    return {name: parse_limit(name, value) for name, value in re.findall(pair, text)}
