"""JSON with a result a line, and under `decode` a frame a line, written without holding the frames."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence

from ..engine.framelog import Piece
from ..production.lot import Lot
from ..result import frame_json


def json_chunks(lot: Lot, frames: Sequence[Iterable[Piece]] | None = None) -> Iterator[str]:
    """`frames` has the pieces of each result."""
    record = lot.to_json()
    results = record.pop("results")
    yield (
        "{"
        + "".join(f"{json.dumps(key)}: {json.dumps(value)},\n " for key, value in record.items())
        + '"results": ['
    )
    for index, result in enumerate(results):
        text = ("," if index else "") + "\n  " + json.dumps(result)
        if frames is None:
            yield text
        else:
            yield text[:-1] + ', "frames": ['
            yield from _frames(frames[index])
            yield "]}"
    yield "\n ]}\n"


def _frames(pieces: Iterable[Piece]) -> Iterator[str]:
    following = None  # the frame and packet that would continue the open record
    for piece in pieces:
        frame = piece.part
        if following != (frame.number, piece.first):
            head = frame_json(frame) | {"first_chip": frame.first_chip and frame.first_chip + piece.first}
            yield ('"},' if following else "") + "\n    " + json.dumps(head)[:-1] + ', "data": "'
        yield frame.data.hex()
        following = frame.number, piece.first + len(frame.pixels)
    yield '"}' if following else ""
