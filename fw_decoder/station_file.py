"""A station's TOML file: the command line's options under their own names, and tables such as the limits."""

from __future__ import annotations

import os
import re
import sys
from dataclasses import fields
from typing import Any

from fw_led.chips.chip import parse_limit

from .errors import CaptureError, UsageError
from .option_types import parse_seconds, serial_pattern
from .readers import parse_samplerate
from .readers.common.text import read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_MOST_BYTES = 1 << 20


def read_station(path: str, options: type[Any]) -> dict[str, Any]:
    """The file's settings, as fields of the class `options`, which checks them."""
    # A key has no unit in its name, as on the command line.
    keys = {re.sub("_(hz|v|s)$", "", option.name): option.name for option in fields(options)}
    try:
        table = tomllib.loads(read_text(path, _MOST_BYTES))
        settings = dict(_field(keys, os.path.dirname(path), key, value) for key, value in table.items())
        if settings.get("capture_command"):
            settings.setdefault("capture_folder", os.path.dirname(os.path.abspath(path)))
        serial_pattern(options(**settings).serial)
    except CaptureError as error:
        raise UsageError(str(error)) from None
    except (ValueError, UsageError, RecursionError) as error:
        raise UsageError(f"{path}: {error}") from None
    return settings


def _field(keys: dict[str, str], folder: str, key: str, value: Any) -> tuple[str, Any]:
    name = key.replace("-", "_")
    if name not in keys:
        raise ValueError(f"unknown key {key!r}; the keys are {', '.join(keys)}")
    if name == "samplerate":
        value = parse_samplerate(str(value))
    elif name in ("from", "to", "duration", "capture_timeout"):
        value = parse_seconds(str(value))
    elif name in ("expect", "csv", "capture_folder") and isinstance(value, str) and value != "-":
        value = os.path.join(folder, value)
    elif name == "device_options" and isinstance(value, dict):
        value = [
            f"{setting}={str(item).lower() if isinstance(item, bool) else item}"
            for setting, item in value.items()
        ]
    elif name in ("tags", "only_tags") and isinstance(value, dict):
        value = {tag: str(item) if type(item) is int else item for tag, item in value.items()}
    elif name == "limits" and isinstance(value, dict):
        value = {limit: parse_limit(limit, str(figure)) for limit, figure in value.items()}
    return keys[name], value
