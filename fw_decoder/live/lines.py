"""The display for a pipe: a line for each change, as text or as JSON."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from ..reports.plain import printable
from . import words
from .changes import Change, Notice
from .flow import Flow
from .monitor import Monitor


def as_text(change: Change) -> str:
    return printable(
        f"{words.clock(change.time_s)}  {words.label(change).upper():6}  {words.message(change)}"
    )


def as_json(change: Change) -> str:
    record: dict[str, Any] = {
        "event": change.event if isinstance(change, Notice) else "state",
        "time_s": round(change.time_s, 6),
    }
    if isinstance(change, Notice):
        record |= {"file": change.file} if change.file else {}
        record |= {"recognised": asdict(change.recognised)} if change.recognised else {}
    else:
        state = change.state
        record |= {
            "state": state.status,
            "din": state.name,
            "lines": {link.channel: link.state for link in state.links},
            "chips": state.picture and state.picture.chips,
            "refresh_hz": state.refresh_hz and round(state.refresh_hz, 3),
            "last_frame_s": state.last_frame_s,
            "stopped_inside_frame": state.stopped is not None,
            "findings": [asdict(fault) for fault in state.faults],
            "passing": [{"code": code, "line": line} for code, line in change.passing],
        }
    return json.dumps(record | {"message": words.message(change)})


class Lines:
    def __init__(self, form: Callable[[Change], str], write: Callable[[list[str]], bool]) -> None:
        self._form = form
        self._write = write

    def tell(self, change: Change) -> bool:
        return self._write([self._form(change)])

    def show(self, monitor: Monitor | None, flow: Flow) -> None:
        """Only changes are shown."""
