"""Sample rates as people and files spell them, and whose word counts."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from .faults import Unreadable, quoted

if TYPE_CHECKING:
    from ..capture import RateSource, ReadOptions

MAX_RATE_HZ = 100 * 10**9

_PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9}
_RATE = re.compile(
    r"(?=\.?\d)(\d{0,20})(?:\.(\d{0,20}))?(?:e\+?(\d{1,2}))?\s*([kmg]?)\s*(?:hz|sa?/s|sps)?", re.I | re.A
)


def parse_samplerate(text: str) -> int:
    """Hertz from `24M`, `24MHz`, `2.5 MHz`, `24e6` or `24000000`. Raises ValueError."""
    match = _RATE.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{quoted(text)} is not a sample rate; write it as 24M, 24MHz or 24000000")
    whole, fraction, exponent, prefix = match.groups("")
    scale = 10 ** (int(exponent or 0) + _PREFIXES[prefix.lower()])
    rate, rest = divmod(int(whole + fraction) * scale, 10 ** len(fraction))
    if rest:
        raise ValueError(f"{quoted(text)} is not a whole number of hertz; 24 MHz is 24M or 24000000")
    return checked_rate(rate)


def checked_rate(rate_hz: int) -> int:
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise ValueError(f"a sample rate must be above zero and at most 100 GHz, not {rate_hz:,} Hz")
    return int(rate_hz)


def stated_rate(text: str, place: str) -> int:
    """The rate that a file states at `place`."""
    try:
        return parse_samplerate(text.replace(",", "."))
    except ValueError as error:
        raise Unreadable(f"{place}: {error}") from None


def known_rate(stated_hz: int | None, options: ReadOptions) -> tuple[int, RateSource] | None:
    """The file's rate, else the user's, else None. The two may not disagree."""
    given_hz = options.samplerate_hz
    if stated_hz is None:
        return None if given_hz is None else (given_hz, "option")
    if given_hz is not None and given_hz != stated_hz:
        raise Unreadable(
            f"it states a sample rate of {stated_hz:,} Hz, but --samplerate says {given_hz:,} Hz; "
            "that option is for files that state none"
        )
    return stated_hz, "stated"


def required_rate(stated_hz: int | None, options: ReadOptions) -> tuple[int, RateSource]:
    """As `known_rate`, for samples without timestamps."""
    rate = known_rate(stated_hz, options)
    if rate is None:
        raise Unreadable("it states no sample rate; give one with --samplerate")
    return rate
