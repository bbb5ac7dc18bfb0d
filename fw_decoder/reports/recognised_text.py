"""What `--auto` has worked out, for a person to read."""

from __future__ import annotations

from collections.abc import Iterator

from ..result import Recognised
from .plain import printable
from .strip_text import wrapped


def describe(recognised: Recognised) -> Iterator[str]:
    """Options stay on one line, so that they can be copied."""
    yield "Recognised"
    for remark in recognised.remarks:
        words, dashes, options = remark.partition(" --") if not remark.endswith(".") else (remark, "", "")
        yield from wrapped(words, 2)
        if options:
            yield "   " + printable(dashes + options)
    if recognised.packet_bits:
        yield "  Options for check: " + printable(recognised.options)
