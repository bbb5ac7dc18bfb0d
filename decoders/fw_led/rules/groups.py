"""Sorts the frames of DIN and FDIN into groups that overlap in time."""

from .frames import Frame, Wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator  # novermin


class Groups:
    def __init__(self, din: Wire, fdin: Wire) -> None:
        self._wires = din, fdin
        self._group = [], []  # type: tuple[list[Frame], list[Frame]]
        self._start = self._end = -1

    def horizon(self) -> int:
        """Every group that starts before this sample has been given out."""
        starts = [wire.frames[0].start if wire.frames else wire.horizon for wire in self._wires]
        return min(starts) if self._start < 0 else self._start

    def waiting(self) -> bool:
        return self._start >= 0 or any(wire.frames for wire in self._wires)

    def complete(self) -> "Iterator[tuple[list[Frame], list[Frame]]]":
        """The groups that are complete, each as DIN's frames and FDIN's."""
        known = min(wire.horizon for wire in self._wires)
        while True:
            if self._start < 0:
                start = self.horizon()
                if start >= known:
                    return
                self._start = self._end = start
            grown = True
            while grown:
                grown = False
                for wire, frames in zip(self._wires, self._group):
                    while wire.frames and wire.frames[0].start <= self._end:
                        frames.append(wire.frames.popleft())
                        self._end = max(self._end, frames[-1].end)
                        grown = True
            if known <= self._end:
                return
            group, self._group, self._start = self._group, ([], []), -1
            yield group
