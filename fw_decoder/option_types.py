"""The type of each option, checked where values come from a program or a station's file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from .errors import UsageError

_TEXT, _WHOLE, _CHANNEL = "text", "a whole number", "a channel's name or index"
_NUMBER, _SWITCH, _PATH = "a number", "true or false", "a file name"
_KINDS = {
    "chip": _TEXT,
    "order": _TEXT,
    "bit_order": _TEXT,
    "din": _CHANNEL,
    "do": _CHANNEL,
    "fdin": _CHANNEL,
    "at": _WHOLE,
    "span": _WHOLE,
    "invert": _SWITCH,
    "samplerate_hz": _WHOLE,
    "threshold_v": _NUMBER,
    "unitsize": _WHOLE,
    "chips": _WHOLE,
    "expect": _PATH,
    "fail_on": _TEXT,
    "ignore": _TEXT,
}
#: The options that take one value or several.
SEVERAL = ("din", "do", "span", "ignore")


def plain_value(name: str, value: Any) -> Any:
    """An option's value in built-in types, with several values as a tuple. Raises UsageError."""
    if name == "limits":
        if not isinstance(value, Mapping):
            raise UsageError(f"limits must be a table of times by name, not {value!r}")
        return {limit: _single(f"limit {limit}", _NUMBER, ns) for limit, ns in value.items()}
    if name in SEVERAL and isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return tuple(_single(name, _KINDS[name], item) for item in value)
    return _single(name, _KINDS[name], value)


def _single(name: str, kind: str, value: Any) -> Any:
    if isinstance(value, bool):
        if kind == _SWITCH:
            return value
    elif isinstance(value, Real):
        if kind in (_WHOLE, _CHANNEL, _NUMBER) and (isinstance(value, Integral) or value % 1 == 0):
            return int(value)  # type: ignore[call-overload]
        if kind == _NUMBER:
            return float(value)
    elif isinstance(value, str) and kind in (_TEXT, _CHANNEL, _PATH):
        return str(value)
    elif isinstance(value, os.PathLike) and kind == _PATH:
        return value
    raise UsageError(f"{name} must be {kind}, not {value!r}")
