"""`fw-decoder watch`."""

from __future__ import annotations

import json
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import click

from ..errors import UsageError
from ..live import log_text, walk_text
from ..live.saving import Saver
from ..live.session import Session
from ..options import Options
from ..production.expect import load_expectations
from ..production.lot import Lot
from ..readers.analyzer.device import Device
from ..reports import strip_text
from .flags import (
    auto_option,
    capture_options,
    chips_option,
    device_options,
    fail_on_option,
    format_option,
    make_options,
    strict_option,
)
from .signals import STOPS, handling
from .terminal import complain, has_screen, wants_colour, write

_EXAMPLES = """\b
It ends with Ctrl-C or with the stream, and its exit status is that of `check`:
0 pass, 1 fail, 2 wrong call or unreadable stream, 3 inconclusive.

\b
Examples:
  fw-decoder watch --device fx2lafw --auto --length 300
  fw-decoder watch --device fx2lafw --din D0 --fdin D1 --do D2 --save faults
  fw-decoder simulate - --live --at 7 --frames 300 --fault dead:6@100-200 |
      fw-decoder watch - --din D0 --fdin D1 --do D2 --at 7
"""


@click.command("watch", epilog=_EXAMPLES, short_help="Show a strip live, while the probe is on it.")
@click.argument("source", metavar="[-]", required=False)
@device_options
@format_option(help="json prints one object a line, for each change and for the summary.")
@click.option("--save", metavar="FOLDER", help="Keep the samples around each new fault, as a .sr file.")
@click.option(
    "--save-limit", metavar="N", type=click.IntRange(1), default=20, show_default=True, help="The most files."
)
@auto_option
@capture_options
@chips_option
@strict_option
@fail_on_option
@click.option("--ignore", metavar="CODE", multiple=True, help="Take this finding for no fault. Repeatable.")
@click.option(
    "--start-up/--no-start-up", default=None, hidden=True
)  # so that its refusal can give the reason
def command(source: str | None, form: str, save: str | None, save_limit: int, **flags: Any) -> int:
    """Show the state of a strip as it changes. Raw samples come from standard input (-) or from --device.

    The channels are D0, D1 and so on. With --length, or --at for the first stop, it guides you to a dead chip.
    """
    options = make_options(flags)
    device = flags["device"] if source else options.device  # a pipe wins over the station file's device
    _vet(source, device, options)
    expectations, name = load_expectations(options), device or "standard input"
    saver = None if save is None else Saver(save, save_limit)
    screen = None
    with ExitStack() as stack:
        analyzer = None if device is None else Device(options)
        if analyzer:
            stack.callback(analyzer.stop)
        if form == "text" and has_screen():
            from ..live.screen import Screen

            screen = stack.enter_context(Screen(name))
        line = log_text.as_json if form == "json" else log_text.as_text
        tell, show = (screen.tell, screen.show) if screen else (lambda change: write([line(change)]), None)
        session = Session(analyzer or sys.stdin.fileno(), name, options, tell, show, saver, expectations)
        stack.enter_context(handling(lambda *_: session.stop(), (signal.SIGINT, *STOPS)))
        results = session.run()
    if screen:
        write(map(log_text.as_text, screen.log))
    lot, guidance = Lot(results, options), session.guidance
    if form == "json":
        walk = guidance and walk_text.as_record(guidance)
        write(
            [json.dumps({"event": "summary", "exit_status": lot.exit_status, "walk": walk} | lot.to_json())]
        )
    else:
        write(_summary(lot))
        write(walk_text.summary(guidance) if guidance else ())
    if session.error:
        complain(str(session.error))
    return lot.exit_status


def _vet(source: str | None, device: str | None, options: Options) -> None:
    if source not in (None, "-"):
        raise UsageError(
            f"{source}: watch reads standard input (-) or --device; give a file to check or decode"
        )
    if (source is None) == (device is None):
        raise UsageError("give either - to read samples from a pipe, or --device, such as --device fx2lafw")
    if source and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("standard input: nothing is piped into it")
    if options.start_up:
        raise UsageError(
            "--start-up reads a capture twice, which watch cannot; give --no-start-up, and --from to skip the start"
        )


def _summary(lot: Lot) -> Iterator[str]:
    told = None
    for result in lot.results:
        yield from ("", strip_text.heading(result))
        if result.recognised and result.recognised != told:
            told = result.recognised
            yield from strip_text.describe_recognised(result.recognised)
        yield from strip_text.describe(result, wants_colour())
