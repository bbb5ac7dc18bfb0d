"""`fw-decoder station`."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from ..errors import UsageError
from ..production.station import Station, clean_serial
from ..reports.operator_words import OperatorWords, state_of
from ..reports.plain import printable
from .flags import device_options, duration_option, format_option, make_options, tag_option
from .signals import stopping_cleanly
from .terminal import has_screen, write

_EXAMPLES = """\b
It ends with its input, and then with status 0, whatever the verdicts were.

\b
Examples:
  fw-decoder station --config station.toml --out lot --tag shift=night
  fw-decoder station --config station.toml --out lot --device fx2lafw
  fw-decoder check lot --config station.toml --only-tag shift=night
"""


@click.command("station", epilog=_EXAMPLES, short_help="Test and record each unit that an operator scans.")
@click.option("--config", metavar="FILE", required=True, help="The station's TOML file.")
@click.option("--out", metavar="FOLDER", required=True, help="For the records. Stations may share one.")
@tag_option
@device_options
@duration_option
@format_option(help="json prints one object for each scan.")
@stopping_cleanly
def command(out: str, form: str, **flags: Any) -> int:
    """Read serials from standard input, one a line, and capture, judge and record each unit."""
    options = make_options(flags)
    if flags["device"]:
        options = replace(options, capture_command=())
    try:
        words = OperatorWords(options)
    except UsageError as error:
        raise UsageError(f"{flags['config']}: {error}") from None
    station = Station(options, out)
    if form == "text" and has_screen():
        _on_screen(station, words)
        return 0
    for scan in map(station.test, _serials()):
        if not write([json.dumps(scan.to_json()) if form == "json" else words.line(scan, station.counts())]):
            raise UsageError("standard output is closed, so no verdict can be shown")
    return 0


def _on_screen(station: Station, words: OperatorWords) -> None:
    from ..reports.operator_screen import OperatorScreen

    screen, counts = OperatorScreen(words.word("prompt")), words.counts(station.counts())
    screen.show("ready", words.word("ready"), "", "", counts)
    for serial in _serials():
        # The last unit's word must not stand while this one is in the fixture.
        screen.show("testing", words.word("testing"), printable(serial), "", counts)
        scan = station.test(serial)
        state, counts = state_of(scan), words.counts(station.counts())
        screen.show(state, words.word(state), words.unit(scan), words.advice(scan), counts)
    write([""])


def _serials() -> Iterator[str]:
    """A scanner ends its line with CR, LF or both. A text stream would wait for what follows a CR."""
    rest, ended = b"", sys.stdin is None
    while not ended:
        data = sys.stdin.buffer.read1()  # type: ignore[union-attr]
        ended = not data
        *lines, rest = re.split(rb"[\r\n]", rest + (data or b"\n"))
        yield from filter(None, (clean_serial(line.decode(errors="surrogateescape")) for line in lines))
