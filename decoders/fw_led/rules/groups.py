"""Sorts the frames of DIN and FDIN into groups that overlap in time."""

from .frames import Frame, Wire  # noqa: F401

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator  # novermin


class Group:
    def __init__(self, start: int) -> None:
        self.din = []  # type: list[Frame]
        self.fdin = []  # type: list[Frame]
        self.start = self.end = start

    def is_pair(self, packet: int) -> bool:
        """Whether each input has one frame, of a packet or more."""
        din, fdin = self.din, self.fdin
        return len(din) == len(fdin) == 1 and len(din[0].values) >= packet <= len(fdin[0].values)


class Groups:
    def __init__(self, din: Wire, fdin: Wire) -> None:
        self._wires = din, fdin
        self._group = None  # type: Group | None

    def horizon(self) -> int:
        """Every group that starts before this sample has been given out."""
        if self._group:
            return self._group.start
        return min([wire.frames[0].start if wire.frames else wire.horizon for wire in self._wires])

    def waiting(self) -> bool:
        return bool(self._group) or any(wire.frames for wire in self._wires)

    def complete(self) -> "Iterator[Group]":
        known = min(wire.horizon for wire in self._wires)
        while True:
            group = self._group or Group(self.horizon())
            if group.start >= known:
                return
            grown = True
            while grown:
                grown = False
                for wire, frames in zip(self._wires, (group.din, group.fdin)):
                    while wire.frames and wire.frames[0].start <= group.end:
                        frames.append(wire.frames.popleft())
                        group.end = max(group.end, frames[-1].end)
                        grown = True
            self._group = group if known <= group.end else None
            if self._group:
                return
            yield group
