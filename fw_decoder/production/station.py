"""A station's TOML file: the command line's options under their own names, and a table of limits."""

from __future__ import annotations

import os
import sys
from dataclasses import fields
from typing import Any

from fw_led.chips.chip import parse_limit

from ..errors import CaptureError, UsageError
from ..options import Options, parse_seconds
from ..readers import parse_samplerate
from ..readers.common.text import read_text
from .identity import serial_pattern

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_MOST_BYTES = 1 << 20
#: Each key's field of Options. A key has no unit in its name, as on the command line.
_FIELDS = {
    option.name.removesuffix("_hz").removesuffix("_v").removesuffix("_s"): option.name
    for option in fields(Options)
}


def read_station(path: str) -> dict[str, Any]:
    """The file's settings, as fields of Options."""
    try:
        table = tomllib.loads(read_text(path, _MOST_BYTES))
        settings = dict(_field(os.path.dirname(path), key, value) for key, value in table.items())
        serial_pattern(Options(**settings).serial)
    except CaptureError as error:
        raise UsageError(str(error)) from None
    except (ValueError, UsageError, RecursionError) as error:
        raise UsageError(f"{path}: {error}") from None
    return settings


def _field(folder: str, key: str, value: Any) -> tuple[str, Any]:
    name = key.replace("-", "_")
    if name not in _FIELDS:
        raise ValueError(f"unknown key {key!r}; the keys are {', '.join(_FIELDS)}")
    if name == "samplerate":
        value = parse_samplerate(str(value))
    elif name in ("from", "to", "duration"):
        value = parse_seconds(str(value))
    elif name in ("expect", "csv") and isinstance(value, str) and value != "-":
        value = os.path.join(folder, value)
    elif name == "device_options" and isinstance(value, dict):
        value = [
            f"{setting}={str(item).lower() if isinstance(item, bool) else item}"
            for setting, item in value.items()
        ]
    elif name == "limits" and isinstance(value, dict):
        value = {limit: parse_limit(limit, str(figure)) for limit, figure in value.items()}
    return _FIELDS[name], value
