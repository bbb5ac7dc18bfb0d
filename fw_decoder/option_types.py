"""Checks values that come from a program or a station's file against the annotations of their dataclass."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from numbers import Integral, Real
from typing import Any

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
