"""A station's TOML file: the command line's options under their own names, and a table of limits."""

from __future__ import annotations

import os
import sys
from typing import Any

from fw_led.units import parse_ns

from ..errors import CaptureError, UsageError
from ..options import Options
from ..readers import parse_samplerate
from ..readers.text import read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_MOST_BYTES = 1 << 20
_TEXT, _WHOLE, _CHANNEL = (str,), (int,), (str, int)
#: Each key's types, and whether it may be a list of them.
_KEYS: dict[str, tuple[tuple[type, ...], bool]] = {
    "chip": (_TEXT, False),
    "order": (_TEXT, False),
    "bit_order": (_TEXT, False),
    "din": (_CHANNEL, True),
    "do": (_CHANNEL, True),
    "fdin": (_CHANNEL, False),
    "at": (_WHOLE, False),
    "span": (_WHOLE, True),
    "invert": ((bool,), False),
    "samplerate": ((str, int, float), False),
    "threshold": ((float, int), False),
    "unitsize": (_WHOLE, False),
    "chips": (_WHOLE, False),
    "expect": (_TEXT, False),
    "fail_on": (_TEXT, False),
    "ignore": (_TEXT, True),
    "limits": ((dict,), False),
}
_TYPE_NAMES = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    dict: "a table",
}


def read_station(path: str) -> dict[str, Any]:
    """The file's settings, as fields of Options."""
    try:
        table = tomllib.loads(read_text(path, _MOST_BYTES))
        fields = dict(_field(os.path.dirname(path), key, value) for key, value in table.items())
        Options(**fields)
    except CaptureError as error:
        raise UsageError(str(error)) from None
    except (ValueError, UsageError, RecursionError) as error:
        raise UsageError(f"{path}: {error}") from None
    return fields


def _field(folder: str, key: str, value: Any) -> tuple[str, Any]:
    name = key.replace("-", "_")
    if name not in _KEYS:
        raise ValueError(f"unknown key {key!r}; the keys are {', '.join(_KEYS)}")
    types, may_be_list = _KEYS[name]
    for item in value if may_be_list and isinstance(value, list) else [value]:
        if type(item) not in types:
            raise ValueError(
                f"{key} must be {' or '.join(_TYPE_NAMES[kind] for kind in types)}, not {item!r}"
            )
    if name == "samplerate":
        return "samplerate_hz", parse_samplerate(str(value))
    if name == "threshold":
        return "threshold_v", value
    if name == "expect":
        return name, os.path.join(folder, value)
    if name == "limits":
        return name, {limit: parse_ns(str(time)) for limit, time in value.items()}
    return name, value
