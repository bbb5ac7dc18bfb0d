"""`fw-decoder view`."""

from __future__ import annotations

import signal
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ..errors import UsageError
from ..pulseview.view import ViewFiles, find_pulseview, show, write_view_files
from ..reports import strip_text
from ..reports.plain import printable
from ..reports.strip_text import cause_title, heading, wrapped
from .flags import auto_option, capture_options, make_options
from .signals import handling
from .terminal import write

_EXAMPLES = """\b
Examples:
  fw-decoder view strip.sr
  fw-decoder view unknown.sr --auto --frame 12
  fw-decoder view bench.vcd --chip FW1834 --from 20ms --to 30ms
  fw-decoder view probe.sr --din D0 --do D1 --fdin D2 --at 7
"""


@click.command("view", epilog=_EXAMPLES, short_help="Open a capture in PulseView, with the decoder set up.")
@click.argument("capture")
@capture_options
@auto_option
@click.option(
    "--frame", type=click.IntRange(min=1), metavar="N", help="Open on this frame, as `check` numbers it."
)
def command(capture: str, frame: int | None, **flags: Any) -> None:
    """Open CAPTURE (- for standard input) in PulseView, with the decoder's channels and options set.

    It prints the causes and findings, and opens on the first, or else on the first whole frame. It reads every
    format that `decode` does, needs no `install-plugin`, and ends when PulseView is closed.
    """
    options = make_options(flags)
    program = find_pulseview()
    # However this is ended, PulseView is closed and the temporary files go.
    try:
        with (
            handling(signal.default_int_handler),
            tempfile.TemporaryDirectory(prefix="fw-decoder-", ignore_cleanup_errors=True) as folder,
        ):
            scratch = Path(folder).absolute()
            files = write_view_files(capture, options, scratch, frame)
            write(_describe(files))
            show(program, files.session, files.setup, scratch)
    except OSError as error:
        raise UsageError(f"the temporary files for PulseView failed: {error.strerror or error}") from error


def _describe(files: ViewFiles) -> Iterator[str]:
    if recognised := files.results[0].recognised:
        yield from strip_text.describe_recognised(recognised)
    for result in files.results:
        yield heading(result)
        codes = dict.fromkeys(finding.code for finding in result.findings)
        yield f"  {result.verdict}: {', '.join(codes) or 'no findings'}"
        for cause, findings in result.by_cause():
            if cause:
                yield from wrapped(f"cause {cause_title(cause)}: {cause.message}", 2)
            for finding in () if cause else findings:
                yield from wrapped(f"{finding.severity} {finding.code}: {finding.message}", 2)
        yield from (f"  {printable(hint)}" for hint in result.hints)
    yield from map(printable, files.notes)
    yield "Opening PulseView; close its window to end. If a decoder stays empty, press Reload."
