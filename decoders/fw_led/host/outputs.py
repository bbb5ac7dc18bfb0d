"""The decoder's three outputs, and the annotations of packets and findings that go to them."""

from collections import namedtuple
from functools import lru_cache

from ..chips.layout import Layout, character, segment_names
from ..rules.codes import NOTE
from ..rules.frames import DIN, Wire
from .declarations import CLASS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence  # novermin
    from typing import Any  # novermin

_PACKET = CLASS["packet"]
_REMEMBERED_PACKETS = 4096

Fault = namedtuple("Fault", "start end code wire figure")


class Outputs:
    def __init__(
        self, put: "Callable[[int, int, Any, Any], None]", ids: "Sequence[Any]", layout: Layout, times_first: bool,
        shares_labels: bool
    ) -> None:  # fmt: skip
        """`ids` are the host's ids of the annotation, Python and binary outputs. See `with_times` for the rest."""
        self._times_first = times_first
        self._shares_labels = shares_labels
        self.put = put
        self.annotations, self._python, self._binary = ids
        self.layout = layout
        #: The errors and violations that no frame has been marked for yet.
        self.faults = []  # type: list[Fault]
        self._value_text = lru_cache(_REMEMBERED_PACKETS)(self._value)
        self._packet = lru_cache(_REMEMBERED_PACKETS)(self._label_packet)
        self._described = lru_cache(_REMEMBERED_PACKETS)(self._describe)

    def annotate(self, start: int, end: int, kind: str, *texts: str) -> None:
        self.put(start, end, self.annotations, [CLASS[kind], list(texts)])

    def with_times(self, plain: str, others: "Sequence[str]", is_unique: bool = False) -> "list[str]":
        """Labels, some of them longer than the `plain` one that scripts read.

        sigrok-cli prints the first label, and a window shows the longest that fits, wherever that stands. A host
        that shares labels would show one annotation's times on another, unless `plain` `is_unique` to it.
        """
        longest_first = sorted(sorted(set(others) - {plain}), key=len, reverse=True)
        if self._times_first:
            return sorted([plain] + longest_first, key=len, reverse=True)
        if self._shares_labels and not is_unique:
            return [plain] + [text for text in longest_first[-1:] if len(text) < len(plain)]
        return [plain] + longest_first

    def emit(self, start: int, end: int, kind: str, **fields: "Any") -> None:
        self.put(start, end, self._python, [kind, fields])

    def finding(
        self, start: int, end: int, wire: Wire, code: str, severity: str, figure: str, brief: str, text: str = ""
    ) -> None:  # fmt: skip
        """`figure` is the measurement in `brief`, if it has one. The short labels keep it."""
        line = "" if wire.role == DIN or wire.role in brief else " (on {})".format(wire.role)
        short = "{}: {}{}".format(code, brief, line)
        texts = ([short + ". " + text] if text else []) + [short]
        texts += [code + " " + figure, figure, "!"] if figure else [code, "!"]
        self.annotate(start, end, severity, *texts)
        if severity != NOTE:
            self.faults.append(Fault(start, end, code, wire, figure))
        self.emit(start, end, "FINDING", code=code, severity=severity, line=wire.role, text=texts[0])

    def received(
        self, data: bytes, chip: "int | None", starts: "Sequence[int]", end: int, aligned: bool = True
    ) -> None:
        """A packet that a chip receives. `starts` has the first sample of each of its channels."""
        put, annotations, start = self.put, self.annotations, starts[0]
        values, payloads, texts = self._packet(data, chip, aligned)
        for first, stop, payload in zip(starts, starts[1:], payloads):
            put(first, stop, annotations, payload)
        put(starts[-1], end, annotations, payloads[-1])
        put(start, end, annotations, [_PACKET, texts])
        put(start, end, self._python, ["PACKET", {"chip": chip, "data": data, "values": values.copy()}])
        put(start, end, self._binary, [0, data])

    def passing(
        self, kind: str, data: bytes, chip: "int | None", start: int, end: int, aligned: bool
    ) -> None:
        """A packet on DO or FDIN."""
        self.put(start, end, self.annotations, [CLASS[kind], self._packet(data, chip, aligned)[2]])

    def on_backup(
        self, data: bytes, chip: "int | None", is_dx: bool, start: int, end: int, aligned: bool = True
    ) -> None:
        if is_dx:
            brief = self.layout.brief(self.layout.values(data))
            self.annotate(start, end, "dx", "Dx, dropped: " + brief, "Dx, dropped", "Dx")
        else:
            self.passing("fdin-packet", data, chip, start, end, aligned)

    def _label_packet(
        self, data: bytes, chip: "int | None", aligned: bool
    ) -> "tuple[dict[str, int], list[Any], list[str]]":
        """A packet's values by name, their annotations in wire order, and its own labels. All lines share them."""
        values, payloads, whole, briefs = self._described(data)
        number = str(chip or "?")
        if not aligned:
            whole, briefs = "unsure, " + whole, [brief + "?" for brief in briefs]
            payloads = [[kind, [text + "?" for text in texts]] for kind, texts in payloads]
        texts = ["Chip " + number + ": " + whole, number + ": " + briefs[0]] + briefs
        if len(number) < len(briefs[-1]):
            texts.append(number)
        return values, payloads, texts

    def _describe(self, data: bytes) -> "tuple[dict[str, int], list[Any], str, list[str]]":
        """A packet's values by name, as annotations in wire order, as text, and in ever fewer letters."""
        layout = self.layout
        sent = layout.wire_values(data)
        values = list(map(sent.__getitem__, layout.positions))
        whole, brief = layout.text(values), layout.brief(values)
        briefs = [brief, brief.split()[0] + "+"] if layout.lamps and " " in brief else [brief]
        payloads = list(map(self._value_text, layout.wire_names, sent))
        return (
            dict(zip(layout.names, values)),
            payloads,
            whole + " " + brief if layout.segments else whole,
            briefs,
        )

    def _value(self, name: str, value: int) -> "list[Any]":
        texts = [name + "=" + self.layout.number(value), self.layout.number(value)]
        if self.layout.segments:
            shown = '"{}"'.format(character(value))
            lit = segment_names(value) or "dark"
            texts = [
                "{} {} ({})".format(texts[0], shown, lit),
                texts[0] + " " + shown,
                name + " " + shown,
                shown,
            ]
        return [CLASS["value"], texts]
