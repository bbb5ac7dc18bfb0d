"""The table of codes. All that is known of a finding's code stands in its row."""

from collections import OrderedDict, namedtuple
from functools import lru_cache

from ..chips.margins import AT_RISK, UNKNOWN, WORKS, WRONG

ERROR, VIOLATION, NOTE = "error", "violation", "note"

#: 0 cannot be told from 1, so whatever else was found may be the sampling's doing.
DOUBTS_BITS = "doubts bits"
#: The values that were read may not be those that were meant.
DOUBTS_VALUES = "doubts values"
#: The widths that were measured are not those of the unit's own signal.
DOUBTS_WIDTHS = "doubts widths"
#: Another chip or polarity than the chosen one can explain it.
MISFIT = "misfit"
#: A high or a period is outside its limit. One that lies near the limit is seen only now and then.
WIDTH = "width"
#: A frame has a wrong number of bits.
LENGTH = "length"
#: It concerns the whole capture, and no place in it.
EVERYWHERE = "everywhere"
#: Its location is a low after a frame, and no pulse inside one.
IDLE = "idle"
#: It compares a frame with the one before, so a fault in one frame gives it to the next as well.
TRAILS = "trails"

#: `effect` is what the LEDs do at best; for a width, the margins tell more. Only an error can be WRONG, and none WORKS.
#: `check` is the check that the code breaks; with None, an error or a violation breaks that of its line.
#: `state` is what a wiring fault says of its line, in a word or two.
Code = namedtuple("Code", "name severity effect check traits state")


def _row(
    name: str, severity: str, effect: str, check: "str | None", *traits: str, state: "str | None" = None
) -> Code:
    return Code(name, severity, effect, check, frozenset(traits), state)


#: In the order in which findings are listed.
_ROWS = (
    _row("no-data", ERROR, WRONG, None, EVERYWHERE, state="silent"),
    _row("main-dead", ERROR, AT_RISK, "backup", DOUBTS_WIDTHS, state="dead"),
    _row("backup-dead", ERROR, AT_RISK, "backup", state="dead"),
    _row("backup-tied", ERROR, AT_RISK, "backup", state="tied to DIN"),
    _row("lines-swapped", ERROR, WRONG, "backup", DOUBTS_VALUES, state="swapped"),
    _row("backup-offset", ERROR, AT_RISK, "backup", state="from the wrong chip"),
    _row("backup-mismatch", ERROR, AT_RISK, "backup", state="other data"),
    _row("stuck-high", ERROR, AT_RISK, None, MISFIT),
    _row("glitch", ERROR, AT_RISK, None),
    _row("bit-ambiguous", ERROR, AT_RISK, None, DOUBTS_VALUES, MISFIT, WIDTH),
    _row("bit-misread", ERROR, WRONG, None, DOUBTS_VALUES),
    _row("split-bits", ERROR, WRONG, None, DOUBTS_VALUES),
    _row("reset-short", ERROR, AT_RISK, "reset_min", DOUBTS_VALUES, MISFIT, IDLE),
    _row("partial-packet", ERROR, WRONG, None, DOUBTS_VALUES, MISFIT, LENGTH),
    _row("header-invalid", ERROR, WRONG, None, DOUBTS_VALUES, MISFIT),
    _row("do-silent", ERROR, WRONG, "do", state="silent"),
    _row("do-offset", ERROR, WRONG, "do", state="wrong offset"),
    _row("do-mismatch", ERROR, WRONG, "do", state="other data"),
    _row("chip-count", ERROR, WRONG, "chips", LENGTH),
    _row("wrong-value", ERROR, WRONG, "expect"),
    _row("t0h-short", VIOLATION, WORKS, "t0h_min", MISFIT, WIDTH),
    _row("t0h-long", VIOLATION, WORKS, "t0h_max", MISFIT, WIDTH),
    _row("t1h-short", VIOLATION, WORKS, "t1h_min", MISFIT, WIDTH),
    _row("t1h-long", VIOLATION, WORKS, "t1h_max", MISFIT, WIDTH),
    _row("period-short", VIOLATION, WORKS, "period_min", MISFIT, WIDTH),
    _row("period-long", VIOLATION, WORKS, "period_max", MISFIT, WIDTH),
    _row("do-delay", VIOLATION, WORKS, "delay_max"),
    _row("vih-low", VIOLATION, AT_RISK, "vih_min"),
    _row("vil-high", VIOLATION, AT_RISK, "vil_max"),
    _row("low-sample-rate", NOTE, UNKNOWN, None, DOUBTS_BITS, DOUBTS_VALUES, DOUBTS_WIDTHS, EVERYWHERE),
    _row("reset-long", NOTE, AT_RISK, "reset_max", IDLE),
    _row("standby", NOTE, WORKS, "standby", IDLE),
    _row("idle-timeout", NOTE, AT_RISK, None, IDLE),
    _row("delay-short", NOTE, AT_RISK, "delay_min"),
    _row("frame-length", NOTE, WORKS, None, LENGTH, TRAILS),
    _row("pause", NOTE, AT_RISK, None),
    _row("odd-frame", NOTE, AT_RISK, None),
    _row("frame-late", NOTE, WORKS, None, TRAILS),
    _row("start-up", NOTE, WORKS, None),
)
CODES = OrderedDict((row.name, row) for row in _ROWS)


def has_trait(code: "str | None", trait: str) -> bool:
    return code in CODES and trait in CODES[code].traits


def codes_with(trait: str) -> "frozenset[str]":
    return frozenset(row.name for row in _ROWS if trait in row.traits)


@lru_cache(maxsize=None)
def codes_breaking(check: str) -> "tuple[str, ...]":
    return tuple(row.name for row in _ROWS if row.check == check)
