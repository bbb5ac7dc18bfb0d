"""Everything that a user can say about how captures are to be read and judged."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import Any, Literal

from fw_led.chips.table import DEFAULT_CHIP
from fw_led.errors import OptionError
from fw_led.rules.codes import CODES, ERROR, VIOLATION
from fw_led.rules.setup import Setup, checked_count, no_backup_text

from .errors import UsageError
from .option_types import check_types, compiled, parse_moment

FAIL_LEVELS = (VIOLATION, ERROR)
_DAY_S = 86_400


@dataclass(frozen=True, kw_only=True)
class Options:
    """The command line's options, under the same names. A wrong one raises UsageError at once.

    A channel is a name or an index. `din`, `do`, `span` and `ignore` take one value or several. None
    stands for an option's default.
    """

    #: None assumes FW1935, and the result says so.
    chip: str | None = None
    order: str | None = None
    bit_order: Literal["msb", "lsb"] = "msb"
    #: Limits in ns (levels in volts) that replace the chip's, by name, such as {"t0h_max": 450}.
    limits: Mapping[str, float] = field(default_factory=dict)
    din: str | int | Sequence[str | int] = ()
    do: str | int | Sequence[str | int] = ()
    fdin: str | int | None = None
    at: int | None = None
    #: The packets that the controller sends, from which `at` follows.
    length: int | None = None
    span: int | Sequence[int] = ()
    invert: bool = False
    samplerate_hz: int | None = None
    threshold_v: float | None = None
    unitsize: int = 1
    chips: int | None = None
    expect: str | os.PathLike[str] | None = None
    fail_on: Literal["violation", "error"] = "violation"
    ignore: str | Sequence[str] = ()
    strict: bool = False
    auto: bool = False
    #: The stretch to judge, in seconds from the capture's start.
    from_s: float | None = None
    to_s: float | None = None
    start_up: bool = False
    #: A regular expression whose first group, in a file's name, is the unit's serial.
    serial: str | None = None
    #: Where `check` writes a row of measurements for each strip.
    csv: str | os.PathLike[str] | None = None
    #: The analyzer to capture from, as sigrok-cli's driver, and its settings, each as "KEY=VALUE".
    device: str | None = None
    device_options: Sequence[str] = ()
    #: How long `check` and `station` capture from it.
    duration_s: float = 0.5
    #: For the records, such as {"lot": "2026-17"}.
    tags: Mapping[str, str] = field(default_factory=dict)
    #: Which of a station's records `check` takes: by their times, in ISO 8601, and by their tags.
    since: str | None = None
    until: str | None = None
    only_tags: Mapping[str, str] = field(default_factory=dict)
    #: Only for a station, as are all that follow: a program and its arguments, which writes "{file}".
    capture_command: Sequence[str] = ()
    capture_timeout_s: float = 60
    #: The folder in which it runs.
    capture_folder: str | os.PathLike[str] | None = None
    #: A regular expression that the whole serial must match.
    scan_pattern: str | None = None
    max_attempts: int | None = None
    #: What the operator reads, in place of the English.
    words: Mapping[str, str] = field(default_factory=dict)
    advice: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Options:
        """Those of a station's file. Raises UsageError, which names the file."""
        from .station_file import read_station

        return cls(**read_station(os.fspath(path), cls))

    def __post_init__(self) -> None:
        check_types(self)
        setup = setup_of(self)
        dins, dos, spans = several(self.din), several(self.do), several(self.span)
        if self.fdin is not None and not setup.chip.backup_pin:
            raise UsageError(f"--fdin: {no_backup_text(setup.chip)}")
        if len(dins) > 1 and self.fdin is not None:
            raise UsageError("--fdin belongs to one strip; give --din once, or leave it out")
        if len(dins) > 1 and len(dos) not in (0, len(dins)):
            raise UsageError(
                f"with several strips, give one --do for each --din, in the same order; there are {len(dos)} "
                f"and {len(dins)}"
            )
        if not 0 <= (self.from_s or 0) < (math.inf if self.to_s is None else self.to_s):
            raise UsageError("--from must be 0 or later, and before --to")
        if not 0 < self.duration_s < math.inf:
            raise UsageError("--duration must be longer than 0")
        _check_station_options(self)
        if spans and (dins or dos) and len(spans) != len(dos):
            raise UsageError(f"give --span once for each --do; there are {len(spans)} and {len(dos)}")
        if self.fail_on not in FAIL_LEVELS:
            raise UsageError(f"unknown --fail-on {self.fail_on!r}; use {' or '.join(FAIL_LEVELS)}")
        for code in several(self.ignore):
            if code not in CODES:
                raise UsageError(f"unknown code {code!r} after --ignore; the codes are {', '.join(CODES)}")


def _check_station_options(options: Options) -> None:
    if options.capture_command and not any("{file}" in word for word in options.capture_command[1:]):
        raise UsageError('capture_command needs the argument "{file}", which names the file that it writes')
    if not 0 < options.capture_timeout_s <= _DAY_S:
        raise UsageError("capture_timeout must be longer than 0, and at most a day")
    if options.max_attempts is not None and options.max_attempts < 1:
        raise UsageError("max_attempts must be 1 or more")
    if options.scan_pattern is not None:
        compiled("scan_pattern", options.scan_pattern, "such as 'A[0-9]{3}' for A001")
    for moment in (options.since, options.until):
        if moment is not None:
            parse_moment(moment)


def given_options(options: Options | None) -> Options:
    if options is not None and not isinstance(options, Options):
        raise UsageError(f"options must be a fw_decoder.Options, not {type(options).__name__}")
    return options or Options()


def several(value: Any) -> tuple[Any, ...]:
    """An option that takes one value or several, as a tuple."""
    return (value,) if isinstance(value, str | int) else tuple(value)


def setup_of(options: Options) -> Setup:
    try:
        checked_count("chips", options.chips)
        checked_count("length", options.length)
        for span in several(options.span):
            checked_count("span", span)
        chip = DEFAULT_CHIP if options.chip is None else options.chip
        return shared_setup(
            chip, options.order, options.bit_order, options.at, options.invert, **options.limits
        )
    except OptionError as error:
        raise UsageError(str(error)) from None


@lru_cache(maxsize=256, typed=True)
def shared_setup(
    chip: str, order: str | None, bit_order: str, at: int | None, invert: bool, /, **limits: float
) -> Setup:
    """Nothing changes a setup, so one serves for a whole lot."""
    return Setup(chip, order, bit_order, limits, at, invert)


def options_json(options: Options) -> dict[str, Any]:
    record = {option.name: getattr(options, option.name) for option in fields(options)}
    record.update(
        {name: list(several(record[name])) for name in ("din", "do", "span", "ignore", "device_options")}
    )
    record.update(
        limits=dict(options.limits),
        **{name: record[name] and os.fspath(record[name]) for name in ("expect", "csv", "capture_folder")},
        capture_command=list(options.capture_command),
    )
    del record["words"], record["advice"]  # they are long, and decide nothing
    return record
