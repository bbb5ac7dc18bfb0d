"""A frame's bits and their times, in memory while they are few and in a temporary file beyond that."""

from __future__ import annotations

import weakref
from collections.abc import Sequence
from typing import IO, Any, cast

#: Bytes of one sequence that stay in memory. A real frame has far fewer.
MEMORY_BYTES = 1 << 21


class Growing:
    """Collects the pieces of a sequence of integers."""

    def __init__(self) -> None:
        self.length = 0
        self._pieces: list[memoryview] = []
        self._file: IO[bytes] | None = None

    def append(self, piece: memoryview) -> None:
        self.length += len(piece)
        self._format, self._size = piece.format, piece.itemsize
        self._pieces.append(piece)
        if self._file is None and self.length * piece.itemsize > MEMORY_BYTES:
            import tempfile

            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        if self._file is not None:
            self._file.writelines(self._pieces)
            self._pieces.clear()

    def whole(self) -> Sequence[int]:
        if self._file is not None:
            return cast("Sequence[int]", _Spooled(self, range(self.length)))
        return self._pieces[0] if len(self._pieces) == 1 else self.items(b"".join(self._pieces))

    def items(self, data: bytes) -> memoryview:
        return memoryview(data).cast(self._format)  # type: ignore[call-overload, no-any-return]

    def read(self, first: int, stop: int) -> bytes:
        assert self._file is not None
        self._file.seek(first * self._size)
        return self._file.read(max(0, stop - first) * self._size)


class _Spooled:
    """A view of a sequence on disk. Slicing reads nothing; indexing and `bytes` do."""

    def __init__(self, source: Growing, indices: range) -> None:
        self._source = source
        self._indices = indices

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return _Spooled(self._source, self._indices[index])
        at = self._indices[index]
        return self._source.items(self._source.read(at, at + 1))[0]

    def __bytes__(self) -> bytes:
        indices = self._indices
        data = self._source.read(indices.start, indices[-1] + 1) if indices else b""
        return self._source.items(data)[:: indices.step].tobytes()
