"""`--serial`: which unit a capture belongs to, and in which order a unit's attempts were made."""

from __future__ import annotations

import os
import re

from ..errors import UsageError

NaturalKey = list[str | int]


def serial_pattern(regex: str | None) -> re.Pattern[str] | None:
    """Raises UsageError for an expression that can give no serial."""
    if regex is None:
        return None
    example = "such as '(.+)-[0-9]+[.]sr' for A001-2.sr"
    try:
        pattern = re.compile(regex)
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(
            f"--serial '{regex}' is no regular expression: {error}; write one {example}"
        ) from None
    if not pattern.groups:
        raise UsageError(f"--serial '{regex}' has no group; put the serial in parentheses, {example}")
    return pattern


def serial_of(path: str, pattern: re.Pattern[str] | None) -> str | None:
    """None where the file's name does not match, or the first group is empty."""
    match = pattern.search(_name(path)) if pattern and path != "-" else None
    return (match[1] or None) if match else None


def attempt_order(path: str) -> tuple[NaturalKey, NaturalKey, str]:
    """By name and then by folder. The suffix is left out, so that A1.sr precedes A1-retest.sr."""
    stem = _name(path) if os.path.isdir(path) else os.path.splitext(_name(path))[0]
    return natural(stem), natural(path), path


def natural(text: str) -> NaturalKey:
    """A key by which 2 precedes 10, and the letters' case does not matter."""
    parts = re.split(r"([0-9]{1,100})", text.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _name(path: str) -> str:
    return os.path.basename(os.path.abspath(path))
