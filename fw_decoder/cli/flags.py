"""The flags that several commands share, and the Options that follow from them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import click

from fw_led.chips.chip import parse_limits
from fw_led.chips.layout import BIT_ORDERS
from fw_led.chips.table import DEFAULT_CHIP

from ..errors import UsageError
from ..option_types import parse_seconds
from ..options import FAIL_LEVELS, Options
from ..readers import parse_samplerate
from .terminal import complain

Command = TypeVar("Command", bound=Callable[..., Any])

limit_option = click.option(
    "--limit",
    "limits",
    metavar="NAME=VALUE",
    multiple=True,
    help="Override a limit; `fw-decoder chips` lists them. Repeatable.",
)
_OPTIONS = (
    click.option("--chip", metavar="NAME", help=f"`fw-decoder chips` lists them.  [default: {DEFAULT_CHIP}]"),
    click.option(
        "--order", metavar="LETTERS", help="One letter a channel, in wire order: GRB, GRBW, GRBCWX."
    ),
    click.option(
        "--bit-order",
        type=click.Choice(BIT_ORDERS, case_sensitive=False),
        help="Which end of a value is sent first. FW3124: msb is B31.  [default: msb]",
    ),
    click.option(
        "--din",
        metavar="CH",
        multiple=True,
        help="The data input: a name, or an index from 0. Repeat it for several strips.",
    ),
    click.option(
        "--do",
        metavar="CH",
        multiple=True,
        help="A data output. Repeat it for probes further down the strip, or once for each --din.",
    ),
    click.option("--fdin", metavar="CH", help="The backup input of the chip whose DIN is probed."),
    click.option("--at", metavar="N", type=int, help="The number of the chip whose DIN is probed."),
    click.option(
        "--length",
        metavar="N",
        type=int,
        help="The length that the controller is set to. The probed chip's number follows from it.",
    ),
    click.option(
        "--span",
        metavar="N",
        type=int,
        multiple=True,
        help="Chips fitted from DIN to DO, once for each --do.  [default: measured]",
    ),
    click.option("--invert/--no-invert", default=None, help="Probed through an inverting level shifter."),
    limit_option,
    click.option(
        "--samplerate",
        "samplerate_hz",
        metavar="RATE",
        help="For files that state none: 24M, 24MHz, 24000000.",
    ),
    click.option(
        "--threshold",
        "threshold_v",
        metavar="VOLTS",
        type=float,
        help="For analog channels.  [default: from the signal's levels]",
    ),
    click.option("--unitsize", metavar="N", type=int, help="Bytes in each raw sample.  [default: 1]"),
    click.option("--from", "from_s", metavar="TIME", help="Judge only what follows this time, such as 1.5s."),
    click.option("--to", "to_s", metavar="TIME", help="Judge only what precedes this time."),
    click.option(
        "--config", metavar="FILE", help="A station's TOML file of options and limits. Flags win over it."
    ),
)

chips_option = click.option(
    "--chips", metavar="N", type=int, help="The packets in each frame, spares included."
)
strict_option = click.option(
    "--strict/--no-strict", default=None, help="Pass only what is proven to conform."
)
fail_on_option = click.option(
    "--fail-on", type=click.Choice(FAIL_LEVELS), help="The least severity that fails.  [default: violation]"
)
start_up_option = click.option(
    "--start-up/--no-start-up",
    default=None,
    help="Excuse what precedes the first whole frame that meets the expectations.",
)
auto_option = click.option(
    "--auto/--no-auto",
    default=None,
    help="Work out the lines, polarity and chip that other options leave open.",
)
tag_option = click.option(
    "--tag", "tags", metavar="NAME=VALUE", multiple=True, help="For the records, such as lot=17. Repeatable."
)
duration_option = click.option(
    "--duration", "duration_s", metavar="TIME", help="How long to capture from --device.  [default: 500ms]"
)


def format_option(*others: str, **shown: Any) -> Callable[[Command], Command]:
    """Text, JSON and any `others`. `shown` says how it stands in the help."""
    forms = click.Choice(["text", "json", *others], case_sensitive=False)
    return click.option("--format", "form", type=forms, default="text", **shown)


def device_options(command: Command) -> Command:
    command = click.option(
        "--device-option",
        "device_options",
        metavar="KEY=VALUE",
        multiple=True,
        help="A setting of the analyzer, as for sigrok-cli's --config. Repeatable.",
    )(command)
    return click.option(
        "--device", metavar="DRIVER", help="Capture with this sigrok driver, such as fx2lafw."
    )(command)


def capture_options(command: Command) -> Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def make_options(flags: dict[str, Any]) -> Options:
    """Options from the flags that were given, on top of the station's file."""
    given = {name: value for name, value in flags.items() if value is not None and value != ()}
    station: dict[str, Any] = {}
    if "config" in given:
        from ..station_file import read_station

        station = read_station(path := given.pop("config"), Options)
        if all(value == {} for value in station.values()):
            complain(
                f"warning: {path}: the station file sets nothing, so only the flags and the defaults apply"
            )
    try:
        given["limits"] = station.get("limits", {}) | parse_limits(",".join(given.get("limits", ())))
        parsers = {"samplerate_hz": parse_samplerate, "from_s": parse_seconds, "to_s": parse_seconds}
        parsers["duration_s"] = parse_seconds
        given |= {name: parse(given[name]) for name, parse in parsers.items() if name in given}
    except ValueError as error:
        raise UsageError(str(error)) from None
    for name in ("tags", "only_tags"):
        given[name] = station.get(name, {}) | dict(map(_tag, given.get(name, ())))
    return Options(**station | given)


def _tag(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise UsageError(f"the tag {text!r} must be NAME=VALUE, such as lot=2026-17")
    return name.strip(), value.strip()
