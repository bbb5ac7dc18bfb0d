"""The display for a terminal: one steady screen, with the state now above the log of changes."""

from __future__ import annotations

import textwrap
from collections import deque
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import zip_longest
from time import monotonic

from rich.console import Console, ConsoleOptions, RenderResult
from rich.live import Live
from rich.segment import Segment
from rich.text import Text

from fw_led.chips.chip import HIGH_LIMITS
from fw_led.chips.margins import UNKNOWN, WORKS
from fw_led.units import format_hz

from ..options import setup_of
from ..reports import check_table
from ..reports.plain import printable
from ..reports.wiring import draw
from . import log_text, walk_text
from .flow import MESSAGES, Flow
from .keys import keyboard
from .monitor import Monitor
from .pictures import picture_rows
from .state import Change, Notice, State
from .walk import Guidance

#: A change is drawn at once. Colours and figures are drawn at an interval in this range, and as often as leaves
#: drawing the given share of the time.
_REDRAW_S = 0.25, 0.5
_DRAWING_SHARE = 0.02
_KEPT_CHANGES = 200
#: The log has more rows than the least where its latest entry needs them, but a strip keeps these.
_LEAST_LOG_ROWS, _LEAST_STRIP_ROWS = 2, 6
_MOST_DIGITS = 7
_MOST_CONCLUDED = 5
#: From this width on, the pulse widths stand beside the wiring.
_TWO_COLUMNS = 150
#: From this height on, a strip's parts have empty rows between them.
_SPACED_ROWS = 27
_STYLES = {
    **dict.fromkeys(("ok", "works", "met", "resumed", "caught-up"), "green"),
    **dict.fromkeys(("fault", "wrong", "broken"), "red"),
    **dict.fromkeys(("silent", "at-risk", "inconclusive", "undecided"), "yellow"),
    **dict.fromkeys(("stalled", "behind", "device-stopped", "not-saved"), "magenta"),
}
_TIMES = (*HIGH_LIMITS, "period_min", "period_max", "reset_min")


class Screen:
    """A context manager, which gives the terminal back as it was."""

    def __init__(self, name: str) -> None:
        #: The latest changes.
        self.log: deque[Change] = deque(maxlen=_KEPT_CHANGES)
        self._shown: deque[Change] = deque(maxlen=_KEPT_CHANGES)
        self._name = name
        self._console = Console()
        self._live = Live(
            console=self._console,
            screen=True,
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._due_s = 0.0
        self._exits = ExitStack()
        #: The digits that were typed, which the next key may use as a chip's number.
        self._number = ""

    def __enter__(self) -> Screen:
        self._typed = self._exits.enter_context(keyboard())
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()
        with suppress(OSError):
            self._live.stop()

    def tell(self, change: Change) -> bool:
        self.log.append(change)
        if log_text.label(change) not in ("stalled", "behind"):  # those stand at the top while they last
            self._shown.append(change)
        self._due_s = 0.0
        return True

    def show(self, monitor: Monitor | None, flow: Flow) -> None:
        keys = self._typed()
        if monitor and not flow.is_stalled and "\x1b" not in keys[:-1]:  # arrows and the like end in letters
            for key in keys.lower():
                self._press(key, monitor)
        if (began_s := monotonic()) < self._due_s:
            return
        with suppress(OSError):  # a terminal that has closed ends the watch with SIGHUP
            self._live.update(_Rows(self._rows(monitor, flow, *self._console.size)), refresh=True)
        least_s, most_s = _REDRAW_S
        self._due_s = began_s + min(most_s, max(least_s, (monotonic() - began_s) / _DRAWING_SHARE))

    def _press(self, key: str, monitor: Monitor) -> None:
        number, self._number, self._due_s = self._number, "", 0.0
        if "0" <= key <= "9":
            self._number = (number + key)[:_MOST_DIGITS]
        elif key in "\b\x7f":
            self._number = number[:-1]
        elif key == "s":
            monitor.guide.mark_silent(int(number) if number else None)
        elif key == "u":
            monitor.guide.undo()
        elif key == "r":
            monitor.start_afresh()

    def _rows(self, monitor: Monitor | None, flow: Flow, width: int, height: int) -> list[Text]:
        rows = [self._title(monitor, width)]
        if flow.is_stalled or flow.is_behind:
            rows += _wrapped(MESSAGES["stalled" if flow.is_stalled else "behind"], width, "bold magenta")
        if monitor and not flow.is_stalled:
            states = sorted(monitor.states, key=lambda state: state.status == "silent")
            guide = self._guide(monitor, width)
            room = height - len(rows) - len(guide) - 1
            latest = (
                _entry(last, width) if self._shown and isinstance(last := self._shown[-1], Notice) else []
            )
            room -= max(_LEAST_LOG_ROWS, len(latest) if len(latest) <= room - _LEAST_STRIP_ROWS else 0)
            if not states:
                rows += [Text(), Text(" No channel carries frames yet.", "yellow")]
            for left, state in zip(range(len(states), 0, -1), states, strict=True):
                busy = sum(other.status != "silent" for other in states[-left:])
                share = (room - (left - busy)) // busy if busy else room // left
                panel = self._panel(monitor, state, width, max(1, share))
                rows, room = rows + panel, room - len(panel)
            rows += guide
        rows.append(Text("-- Changes ".ljust(width, "-"), "dim"))
        return (rows + self._log_rows(width, height - len(rows)))[:height]

    def _title(self, monitor: Monitor | None, width: int) -> Text:
        left, right = printable(self._name), "Ctrl-C ends"
        if monitor:
            chip = setup_of(monitor.options).chip.name + " (assumed)" * (monitor.options.chip is None)
            left += f": {chip}, {format_hz(monitor.history.capture.samplerate_hz)}"
            right = f"{log_text.clock(monitor.history.seconds(monitor.now))}   {right}"
        return Text(f" {left}".ljust(width - len(right) - 2) + f" {right} ", "reverse")

    def _guide(self, monitor: Monitor, width: int) -> list[Text]:
        guidance, states = monitor.guide.guidance, monitor.states
        if not guidance:
            is_alone = len(states) == 1 and not states[0].doubt
            text = "Chips count from the probe. --length numbers them, and guides a search. " * is_alone
            if is_alone and states[0].status == "silent":
                text = f"If the probes are on their pads, the data ends before this chip. {text}"
            return _wrapped(text + "r: start afresh" * monitor.is_auto, width, "dim")
        stops = [f"{chip} {walk_text.pins_text(pins)}" for chip, pins in guidance.stops.items()]
        while len(heading := f"-- Stops: {', '.join(stops) or 'none yet'} ") > width and len(stops) > 2:
            stops[:2] = ["..."]
        rows = [Text(heading.ljust(width, "-"), "dim"), *_bar(guidance, width)]
        found = walk_text.conclusion(guidance)
        if len(found) > _MOST_CONCLUDED:
            found[: 1 - _MOST_CONCLUDED] = ["The summary will list more."]
        rows += _wrapped(" ".join(found), width, "bold red" if guidance.suspects else "")
        rows += _wrapped(" ".join(walk_text.advice(guidance)), width, "bold")
        chip = self._number or guidance.next_probe
        keys = f"s: I am on chip {chip}, and it is silent" if chip else "NUMBER s: that chip is silent"
        return rows + _wrapped(f"{keys}   u: undo   r: start afresh", width, "cyan")

    def _panel(self, monitor: Monitor, state: State, width: int, height: int) -> list[Text]:
        """Where there is too little room, what matters least is left out, and no sentence is cut."""
        style = _STYLES[state.status]
        text = f"{log_text.title(state)}: {log_text.headline(state)}"
        if state.status == "fault" and log_text.figures(state):
            text += f" ({log_text.figures(state)})"
        age_s = monitor.history.seconds(monitor.now) - (state.last_frame_s or 0)
        if state.status != "silent" and age_s > 0.5:
            text += f", last frame {age_s:.1f} s ago"
        badge = Text.assemble((f" {state.status.upper()} ", f"bold reverse {style}"), " ")
        said = log_text.explanations(state, timed=False)
        guidance = monitor.guide.guidance
        # That the data is good here says nothing of a strip in which the walk has met a fault.
        is_broken = guidance and (guidance.suspects or guidance.step in ("halve", "close-in"))
        if state.effect != UNKNOWN and not (state.effect == WORKS and is_broken):
            badge.append(f"[{state.effect}] ", _STYLES[state.effect])
            said.insert(max(1, len(state.causes)), state.result.effect_message)
        head = _hanging(badge, text, width, "bold")
        spaced = height >= _SPACED_ROWS
        room = height - len(head) - 6 * spaced
        told: list[Text] = []
        for explanation in said:
            rows = _wrapped(explanation, width, "")
            told += rows if len(told) + len(rows) <= (room - min(4, room // 3) if told else room) else []
        wiring, widths = _wiring(state), _widths(state)
        if width >= _TWO_COLUMNS:
            wiring, widths = _side_by_side(wiring, widths), []
        room -= len(told) + bool(state.picture)
        room -= len(wiring := wiring if len(wiring) <= room else [])
        room -= len(widths := widths if len(widths) <= room else [])
        chips = []
        if state.picture and room >= 0:
            colour = self._console.color_system in ("256", "truecolor") and not self._console.no_color
            layout = setup_of(monitor.options).layout
            chips = picture_rows(layout, state.picture, width, min(room + 1, 12), colour)[: room + 1]
        parts = [part for part in (head, told, chips, wiring, widths) if part]
        return [row for part in parts for row in [Text()] * spaced + part] + [Text()] * spaced

    def _log_rows(self, width: int, height: int) -> list[Text]:
        """The latest first, so that it stays in one place. An entry is shown whole or not at all."""
        rows: list[Text] = []
        for change in reversed(self._shown):
            entry = _entry(change, width)
            if len(rows) + len(entry) <= height:
                rows += entry
            elif rows or height <= 0:
                break
        return rows


class _Rows:
    """Rows as they are, which is several times faster than letting rich lay them out."""

    def __init__(self, rows: list[Text]) -> None:
        self._rows = rows

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for row in self._rows:
            yield from (
                row.render(console)
                if row.spans
                else [Segment(row.plain, console.get_style(row.style or "none"))]
            )
            yield Segment.line()


def _entry(change: Change, width: int) -> list[Text]:
    label = log_text.label(change)
    start = Text.assemble(
        f" {log_text.clock(change.time_s)}  ", (f"{label.upper():6}  ", _STYLES.get(label, "cyan"))
    )
    return _hanging(start, log_text.message(change, explained=False), width)


def _hanging(start: Text, text: str, width: int, style: str = "") -> list[Text]:
    first, *more = textwrap.wrap(printable(text), max(20, width - len(start)), break_on_hyphens=False)
    return [Text.assemble(start, (first, style)), *(Text(" " * len(start) + line, style) for line in more)]


def _bar(guidance: Guidance, width: int) -> list[Text]:
    """The strip: = where data gets to, ? in doubt, X a suspect, and dots for the rest."""
    if not guidance.length or guidance.step in ("start", "look-on"):
        return []
    length, end = guidance.length, f" {guidance.length}"
    cells = max(1, min(length, min(width, 160) - 4 - len(end)))
    marks = [(".", "dim")] * cells
    stretches = [((1, guidance.reached), "=", "green"), (guidance.doubt, "?", "bold yellow")]
    stretches += [((suspect.chip, suspect.chip), "X", "bold red") for suspect in guidance.suspects]
    for stretch, mark, style in stretches:
        first, last = ((min(chip, length) - 1) * cells // length for chip in stretch or (1, 0))
        marks[first : last + 1] = [(mark, style)] * (last + 1 - first)
    return [Text.assemble(" 1 ", *marks, end)]


def _wrapped(text: str, width: int, style: str) -> list[Text]:
    rows = textwrap.wrap(printable(text), max(20, min(width, 160) - 2), break_on_hyphens=False)
    return [Text(" " + row, style) for row in rows]


def _wiring(state: State) -> list[Text]:
    wiring = state.wiring
    if not (wiring.fdin or wiring.dos):
        return []
    rows = [Text(" " + printable(row)) for row in draw(wiring)]
    for row in rows:
        row.highlight_regex(r"(?<=- )X(?= -)", "bold red")
    return rows


def _widths(state: State) -> list[Text]:
    """Those of the line that the chips read, and any that is broken on another."""
    checks = state.result.checks
    lines = {check.name: check.line for check in reversed(checks) if check.measured is not None}
    shown = [
        check
        if check.outcome == "broken" or (check.name in _TIMES and check.line == lines.get(check.name))
        else replace(check, measured=None)  # its row is then left out, and the others keep their labels
        for check in checks
    ]
    rows = check_table.rows(replace(state.result, checks=shown))
    table = [
        (printable(row.what), row.measured, row.allowed, row.outcome)
        for row in rows
        if row.measured and row.allowed
    ]
    if state.status == "silent" or not table:
        return []
    sizes = [
        max(least, *map(len, cells))
        for least, cells in zip((0, 26, 0), zip(*table, strict=True), strict=False)
    ]
    return [
        Text.assemble(
            " " + "".join(cell.ljust(size + 2) for cell, size in zip(cells, sizes, strict=True)),
            (outcome, _STYLES[outcome]),
        )
        for *cells, outcome in table
    ]


def _side_by_side(left: list[Text], right: list[Text]) -> list[Text]:
    if not left:
        return right
    column = max(70, *(row.cell_len + 2 for row in left))
    rows = zip_longest(left, right, fillvalue=Text())
    return [one + Text(" " * (column - one.cell_len)) + other for one, other in rows]
