"""The values of options: their types, by the annotations of their dataclass, and their times and patterns."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from datetime import datetime
from numbers import Integral, Real
from typing import Any

from fw_led.units import NS_PER_S, parse_ns

from .errors import UsageError

_TEXT, _WHOLE, _CHANNEL = "text", "a whole number", "a channel's name or index"
_NUMBER, _SWITCH, _PATH = "a number", "true or false", "a file name"
#: What a single value may be, by how its annotation begins.
_KINDS = (
    ("str | int", _CHANNEL),
    ("str | os.PathLike", _PATH),
    ("str", _TEXT),
    ("Sequence[str]", _TEXT),
    ("Literal", _TEXT),
    ("int", _WHOLE),
    ("float", _NUMBER),
    ("bool", _SWITCH),
)


def check_types(record: Any) -> None:
    """Give a frozen dataclass's fields built-in types, with None as the default and several values as a tuple.

    Raises UsageError for a value of another type.
    """
    for field in fields(record):
        value = getattr(record, field.name)
        if value is None:
            value = field.default if field.default_factory is MISSING else field.default_factory()
        else:
            value = _plain(field.name, str(field.type), value)
        object.__setattr__(record, field.name, value)


def _plain(name: str, annotation: str, value: Any) -> Any:
    if annotation == "Mapping[str, str]":
        if not isinstance(value, Mapping):
            raise UsageError(f"{name} must be a table of texts by name, not {value!r}")
        return {_single(name, _TEXT, key): _single(f"{name}.{key}", _TEXT, value[key]) for key in value}
    if annotation.startswith("Mapping"):
        if not isinstance(value, Mapping):
            raise UsageError(f"{name} must be a table of times by name, not {value!r}")
        return {key: _single(f"limit {key}", _NUMBER, item) for key, item in value.items()}
    kind = next(kind for start, kind in _KINDS if annotation.startswith(start))
    if (
        "Sequence" in annotation
        and isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping)
    ):
        return tuple(_single(name, kind, item) for item in value)
    if annotation.startswith("Sequence"):
        raise UsageError(f"{name} must be a list or tuple of strings, not {value!r}")
    return _single(name, kind, value)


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


def parse_seconds(text: str) -> float:
    """A place in a capture. It needs a unit, as a bare 5 could mean seconds or ns. Raises ValueError."""
    if text.strip().strip("0.") and not text.strip()[-1].isalpha():
        raise ValueError(f"the time {text!r} needs a unit; write it like 1.5s, 20ms or 300us")
    return parse_ns(text) / NS_PER_S


def parse_moment(text: str) -> datetime:
    """A date and time in ISO 8601. Without an offset it is local."""
    try:
        return datetime.fromisoformat(re.sub("Z$", "+00:00", text)).astimezone()
    except (ValueError, OverflowError, OSError):
        raise UsageError(f"{text!r} is no date and time; write it like 2026-03-31T06:00") from None


def compiled(option: str, regex: str, example: str) -> re.Pattern[str]:
    try:
        return re.compile(regex)
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(
            f"{option} '{regex}' is no regular expression: {error}; write one {example}"
        ) from None


def serial_pattern(regex: str | None) -> re.Pattern[str] | None:
    """Raises UsageError for an expression that can give no serial."""
    if regex is None:
        return None
    example = "such as '(.+)-[0-9]+[.]sr' for A001-2.sr"
    pattern = compiled("--serial", regex, example)
    if not pattern.groups:
        raise UsageError(f"--serial '{regex}' has no group; put the serial in parentheses, {example}")
    return pattern
