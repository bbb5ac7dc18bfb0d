"""`fw-decoder timing`."""

from __future__ import annotations

import json
import re

import click

from fw_led.chips.chip import parse_limits
from fw_led.chips.layout import Layout
from fw_led.chips.table import find_chip
from fw_led.errors import OptionError

from ..errors import UsageError
from ..readers import parse_samplerate
from ..reports.settings import settings_record, settings_text
from .flags import format_option, limit_option
from .terminal import write

_CLOCKS_HZ = range(10**5, 2 * 10**9 + 1)
_MOST_TOLERANCE = 0.2
_MOST_PRESCALER = 1024
_PRESCALERS = {
    "powers-of-two": [2**power for power in range(1, 9)],
    "even": list(range(2, _MOST_PRESCALER + 1, 2)),
    "any": list(range(1, _MOST_PRESCALER + 1)),
}

_EXAMPLES = """\b
Examples:
  fw-decoder timing FW1935 --clock 72MHz
  fw-decoder timing WS2812B --clock 64MHz --tolerance 1%
  fw-decoder timing FW1906 --clock 125MHz --prescalers even --format json
"""


@click.command("timing", epilog=_EXAMPLES)
@click.argument("chip_name", metavar="CHIP")
@click.option(
    "--clock", metavar="RATE", required=True, help="The peripheral's own clock, before its prescaler."
)
@click.option(
    "--tolerance",
    metavar="SHARE",
    default="0%",
    help="How far the clock may be off: 1% or 50ppm.  [default: 0%]",
)
@click.option(
    "--prescalers",
    metavar="LIST",
    default="powers-of-two",
    help="What the SPI port can divide by: powers-of-two (2 to 256), even, any, or a list such as 2,4,10-20.  "
    "[default: powers-of-two]",
)
@click.option("--order", metavar="LETTERS", help="One letter a channel, if the packet is not the chip's own.")
@limit_option
@format_option(show_default=True)
def command(
    chip_name: str,
    clock: str,
    tolerance: str,
    prescalers: str,
    order: str | None,
    limits: tuple[str, ...],
    form: str,
) -> None:
    """Give the timer, SPI and PIO settings that suit a chip."""
    try:
        chip = find_chip(chip_name).with_limits(parse_limits(",".join(limits)))
        layout = Layout(chip, order)
    except OptionError as error:
        raise UsageError(str(error)) from None
    record = settings_record(chip, layout, _clock_hz(clock), _share(tolerance), _prescalers(prescalers))
    write([json.dumps(record, indent=1)] if form == "json" else settings_text(chip, record))


def _clock_hz(text: str) -> int:
    try:
        if (hz := parse_samplerate(text)) in _CLOCKS_HZ:
            return hz
    except ValueError:
        pass
    raise UsageError(
        f"--clock {text!r} is not a rate from 100 kHz to 2 GHz; write it as 72M, 72MHz or 72000000"
    )


def _share(text: str) -> float:
    """A bare number is refused, since 0.5 could be meant as a share or as a percentage."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(%|ppm)|0", text.strip().lower(), re.A)
    if match and (share := float(match[1] or 0) / (100 if match[2] == "%" else 10**6)) <= _MOST_TOLERANCE:
        return share
    raise UsageError(f"--tolerance {text!r} is not from 0% to {_MOST_TOLERANCE:.0%}; write it as 1% or 50ppm")


def _prescalers(text: str) -> list[int]:
    if named := _PRESCALERS.get(text.strip().lower()):
        return named
    found: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", part.strip(), re.A)
        if not match or not 0 < int(match[1]) <= int(match[2] or match[1]):
            raise UsageError(
                f"cannot read --prescalers {text!r}; give {', '.join(_PRESCALERS)}, or a list such as 2,4,10-20"
            )
        found.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return sorted(found)
