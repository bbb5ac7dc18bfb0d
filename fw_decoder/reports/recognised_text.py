"""What `--auto` has worked out, for a person to read."""

from __future__ import annotations

from collections.abc import Iterator

from ..remark import Offer
from ..result import Recognised
from .plain import printable
from .strip_text import wrapped


def describe(recognised: Recognised) -> Iterator[str]:
    """Options stay on one line, so that they can be copied."""
    yield "Recognised"
    for remark in recognised.remarks:
        if isinstance(remark, Offer):
            yield from wrapped(remark.words, 2)
            yield "    " + printable(remark.options)
        else:
            yield from wrapped(remark, 2)
    if recognised.packet_bits:
        yield "  Options for check: " + printable(recognised.options)
