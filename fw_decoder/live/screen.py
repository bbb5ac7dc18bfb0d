"""The display for a terminal: one steady screen, with the state now above the log of changes."""

from __future__ import annotations

import textwrap
from collections import deque
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from time import monotonic

from rich.console import Console, ConsoleOptions, RenderResult
from rich.live import Live
from rich.segment import Segment
from rich.text import Text

from fw_led.chips.chip import HIGH_LIMITS
from fw_led.units import format_hz

from ..options import setup_of
from ..reports import check_table
from ..reports.plain import printable
from ..reports.wiring import draw
from . import log_text
from .inlet import MESSAGES, Flow
from .monitor import Monitor
from .pictures import picture_rows
from .state import Change, State

#: A change is drawn at once. Colours and figures are drawn at an interval in this range, and as often as leaves
#: drawing the given share of the time.
_REDRAW_S = 0.25, 0.5
_DRAWING_SHARE = 0.02
_KEPT_CHANGES = 200
_LEAST_LOG_ROWS = 3
#: From this width on, the pulse widths stand beside the wiring.
_TWO_COLUMNS = 150
#: From this height on, a strip's parts have empty rows between them.
_SPACED_ROWS = 27
_STYLES = {
    **dict.fromkeys(("ok", "met", "resumed", "caught-up"), "green"),
    **dict.fromkeys(("fault", "broken"), "red"),
    **dict.fromkeys(("silent", "inconclusive", "undecided"), "yellow"),
    **dict.fromkeys(("stalled", "behind", "device-stopped", "not-saved"), "magenta"),
}
_TIMES = (*HIGH_LIMITS, "period_min", "period_max", "reset_min")


class Screen:
    """A context manager, which gives the terminal back as it was."""

    def __init__(self, name: str) -> None:
        #: The latest changes.
        self.log: deque[Change] = deque(maxlen=_KEPT_CHANGES)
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

    def __enter__(self) -> Screen:
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._live.stop()

    def tell(self, change: Change) -> bool:
        self.log.append(change)
        self._due_s = 0.0
        return True

    def show(self, monitor: Monitor | None, flow: Flow) -> None:
        if (began_s := monotonic()) < self._due_s:
            return
        with suppress(OSError):  # a terminal that has closed ends the watch with SIGHUP
            self._live.update(_Rows(self._rows(monitor, flow, *self._console.size)), refresh=True)
        least_s, most_s = _REDRAW_S
        self._due_s = began_s + min(most_s, max(least_s, (monotonic() - began_s) / _DRAWING_SHARE))

    def _rows(self, monitor: Monitor | None, flow: Flow, width: int, height: int) -> list[Text]:
        rows = [self._title(monitor, width)]
        if flow.is_stalled or flow.is_behind:
            rows += _wrapped(MESSAGES["stalled" if flow.is_stalled else "behind"], width, "bold magenta")
        if monitor and not flow.is_stalled:
            states = sorted(monitor.states, key=lambda state: state.status == "silent")
            room = height - len(rows) - _LEAST_LOG_ROWS - 1
            if not states:
                rows += [Text(), Text(" No channel carries frames yet.", "yellow")]
            for left, state in zip(range(len(states), 0, -1), states, strict=True):
                busy = sum(other.status != "silent" for other in states[-left:])
                share = (room - (left - busy)) // busy if busy else room // left
                panel = self._panel(monitor, state, width, max(1, share))
                rows, room = rows + panel, room - len(panel)
        rows.append(Text("-- Changes ".ljust(width, "-"), "dim"))
        return (rows + self._log_rows(width, height - len(rows)))[:height]

    def _title(self, monitor: Monitor | None, width: int) -> Text:
        left, right = printable(self._name), "Ctrl-C ends"
        if monitor:
            chip = setup_of(monitor.options).chip.name + " (assumed)" * (monitor.options.chip is None)
            left += f": {chip}, {format_hz(monitor.history.capture.samplerate_hz)}"
            right = f"{log_text.clock(monitor.history.seconds(monitor.now))}   {right}"
        return Text(f" {left}".ljust(width - len(right) - 2) + f" {right} ", "reverse")

    def _panel(self, monitor: Monitor, state: State, width: int, height: int) -> list[Text]:
        """Where there is too little room, what matters least is left out."""
        style = _STYLES[state.status]
        text = f" {state.name}: {log_text.headline(state)}"
        if state.status == "fault" and log_text.figures(state):
            text += f" ({log_text.figures(state)})"
        age_s = monitor.history.seconds(monitor.now) - (state.last_frame_s or 0)
        if state.status != "silent" and age_s > 0.5:
            text += f", last frame {age_s:.1f} s ago"
        head = [
            Text.assemble((f" {state.status.upper()} ", f"bold reverse {style}"), (printable(text), "bold"))
        ]
        told = [
            row for cause in log_text.explanations(state, timed=False) for row in _wrapped(cause, width, "")
        ]
        wiring, widths = _wiring(state), _widths(state)
        if width >= _TWO_COLUMNS:
            wiring, widths = _side_by_side(wiring, widths), []
        spaced = height >= _SPACED_ROWS
        room = height - 1 - bool(state.picture) - 6 * spaced
        room -= len(wiring := wiring if len(wiring) <= room else [])
        room -= len(told := told[: max(min(room, 2), min(room - len(widths), 6))] if room > 0 else [])
        room -= len(widths := widths if len(widths) <= room else [])
        chips = []
        if state.picture and height > 1:
            colour = self._console.color_system in ("256", "truecolor") and not self._console.no_color
            layout = setup_of(monitor.options).layout
            chips = picture_rows(layout, state.picture, width, min(room + 1, 12), colour)[: room + 1]
        parts = [part for part in (head, chips, wiring, widths, told) if part]
        return [row for part in parts for row in [Text()] * spaced + part] + [Text()] * spaced

    def _log_rows(self, width: int, height: int) -> list[Text]:
        """The latest first, so that it stays in one place."""
        rows: list[Text] = []
        for change in reversed(self.log):
            if len(rows) >= height:
                break
            label = log_text.label(change)
            start = Text.assemble(
                f" {log_text.clock(change.time_s)}  ", (f"{label.upper():6}  ", _STYLES.get(label, "cyan"))
            )
            text = printable(log_text.message(change, explained=False))
            first, *more = textwrap.wrap(text, max(20, width - len(start)), break_on_hyphens=False)
            rows += [start + Text(first), *(Text(" " * len(start) + line) for line in more)]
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


def _wrapped(text: str, width: int, style: str) -> list[Text]:
    return [Text(" " + row, style) for row in textwrap.wrap(printable(text), max(20, min(width, 160) - 2))]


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
