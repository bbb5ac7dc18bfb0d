"""Times and rates, as people write and read them."""

import re
from functools import lru_cache

from .errors import OptionError

NS_PER_S = 10**9
_NS_PER_UNIT = {"ns": 1, "us": 10**3, "\u00b5s": 10**3, "\u03bcs": 10**3, "ms": 10**6, "s": NS_PER_S}
_QUANTITY = re.compile(r"(\d+(?:\.\d*)?|\.\d+)\s*([a-z\u00b5\u03bc]*)$")


def parse_ns(text: str) -> float:
    """Read '450', '450ns' or '80us'. A bare number is in ns."""
    match = _QUANTITY.match(text.strip().lower())
    if not match or (match.group(2) or "ns") not in _NS_PER_UNIT:
        raise OptionError("{!r} is not a time; write it like 450, 450ns, 80us or 20ms".format(text))
    return float(match.group(1)) * _NS_PER_UNIT[match.group(2) or "ns"]


def parse_volts(text: str) -> float:
    """Read '3.0', '3.0V' or '800mV'."""
    match = _QUANTITY.match(text.strip().lower())
    if not match or match.group(2) not in ("", "v", "mv"):
        raise OptionError("{!r} is not a voltage; write it like 3.0V or 800mV".format(text))
    return float(match.group(1)) / (1000 if match.group(2) == "mv" else 1)


def format_volts(volts: float) -> str:
    return trimmed(round(volts, 2) + 0.0, 2) + " V"


def trimmed(value: float, decimals: int) -> str:
    """A number without trailing zeros."""
    text = "{:.{}f}".format(value, decimals)
    return text.rstrip("0").rstrip(".") if decimals else text


@lru_cache(maxsize=256)
def format_ns(ns: float) -> str:
    """A duration in the unit that the datasheets would use."""
    for unit, size, smallest in (("s", 1e9, 1e9), ("ms", 1e6, 1e6), ("us", 1e3, 1e4)):
        if abs(ns) >= smallest:
            return "{} {}".format(trimmed(ns / size, 2), unit)
    return "{:.0f} ns".format(ns)


def format_range(least_ns: float, most_ns: float) -> str:
    """'310 to 410 ns', or one duration when both read the same."""
    least, most = format_ns(least_ns), format_ns(most_ns)
    if least == most:
        return least
    number, unit = least.split()
    return "{} to {}".format(number if most.endswith(" " + unit) else least, most)


def format_instant(seconds: float) -> str:
    """A place in the capture, fine enough to find one bit."""
    return "{} ms".format(trimmed(seconds * 1e3, 4))


def format_hz(hz: float) -> str:
    for unit, size in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if hz >= size:
            return "{} {}".format(trimmed(hz / size, 3), unit)
    return "{} Hz".format(trimmed(hz, 1))


def counted(count: int, noun: str) -> str:
    """'1 packet', '24 packets'."""
    return "{:,} {}{}".format(count, noun, "" if count == 1 else "s")
