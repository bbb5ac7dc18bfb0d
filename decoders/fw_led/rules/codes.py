"""The table of codes. All that is known of a finding's code stands in its row."""

from collections import OrderedDict, namedtuple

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
#: It is a fault only if DO is near enough, so it waits until the span is known.
NEEDS_SPAN = "needs span"
#: It compares a frame with the one before, so a fault in one frame gives it to the next as well.
TRAILS = "trails"

#: `check` is the check that the code breaks; with None, an error or a violation breaks that of its line.
#: `state` is what a wiring fault says of its line, in a word or two.
Code = namedtuple("Code", "name severity check traits state")


def _row(name: str, severity: str, check: "str | None", *traits: str, state: "str | None" = None) -> Code:
    return Code(name, severity, check, frozenset(traits), state)


#: In the order in which findings are listed.
_ROWS = (
    _row("no-data", ERROR, None, EVERYWHERE, state="silent"),
    _row("main-dead", ERROR, "backup", DOUBTS_WIDTHS, state="dead"),
    _row("backup-dead", ERROR, "backup", state="dead"),
    _row("backup-tied", ERROR, "backup", state="tied to DIN"),
    _row("lines-swapped", ERROR, "backup", DOUBTS_VALUES, state="swapped"),
    _row("backup-offset", ERROR, "backup", state="from the wrong chip"),
    _row("backup-mismatch", ERROR, "backup", state="other data"),
    _row("stuck-high", ERROR, None, MISFIT),
    _row("glitch", ERROR, None),
    _row("bit-ambiguous", ERROR, None, DOUBTS_VALUES, MISFIT, WIDTH),
    _row("reset-short", ERROR, "reset_min", DOUBTS_VALUES, MISFIT, IDLE),
    _row("partial-packet", ERROR, None, DOUBTS_VALUES, MISFIT, LENGTH),
    _row("header-invalid", ERROR, None, DOUBTS_VALUES, MISFIT),
    _row("do-silent", ERROR, "do", NEEDS_SPAN, state="silent"),
    _row("do-offset", ERROR, "do", state="wrong offset"),
    _row("do-mismatch", ERROR, "do", NEEDS_SPAN, state="other data"),
    _row("chip-count", ERROR, "chips", LENGTH),
    _row("wrong-value", ERROR, "expect"),
    _row("t0h-short", VIOLATION, "t0h_min", MISFIT, WIDTH),
    _row("t0h-long", VIOLATION, "t0h_max", MISFIT, WIDTH),
    _row("t1h-short", VIOLATION, "t1h_min", MISFIT, WIDTH),
    _row("t1h-long", VIOLATION, "t1h_max", MISFIT, WIDTH),
    _row("period-short", VIOLATION, "period_min", MISFIT, WIDTH),
    _row("period-long", VIOLATION, "period_max", MISFIT, WIDTH),
    _row("do-delay", VIOLATION, "delay_max"),
    _row("vih-low", VIOLATION, "vih_min"),
    _row("vil-high", VIOLATION, "vil_max"),
    _row("low-sample-rate", NOTE, None, DOUBTS_BITS, DOUBTS_VALUES, DOUBTS_WIDTHS, EVERYWHERE),
    _row("reset-long", NOTE, "reset_max", IDLE),
    _row("standby", NOTE, "standby", IDLE),
    _row("frame-length", NOTE, None, LENGTH, TRAILS),
    _row("pause", NOTE, None),
    _row("odd-frame", NOTE, None),
    _row("frame-late", NOTE, None, TRAILS),
    _row("split-bits", NOTE, None),
    _row("start-up", NOTE, None),
)
CODES = OrderedDict((row.name, row) for row in _ROWS)


def has_trait(code: "str | None", trait: str) -> bool:
    return code in CODES and trait in CODES[code].traits


def codes_with(trait: str) -> "frozenset[str]":
    return frozenset(row.name for row in _ROWS if trait in row.traits)


def codes_breaking(check: str) -> "tuple[str, ...]":
    return tuple(row.name for row in _ROWS if row.check == check)
