"""The table of causes. The first row that finds its evidence takes the symptoms, so rivals are settled here alone."""

from collections import OrderedDict, namedtuple

from ...chips.margins import WRONG
from ..codes import CODES, DOUBTS_BITS, LENGTH, TRAILS, WIDTH, codes_breaking, codes_with, has_trait
from ..frames import DIN, Wire
from ..received import ReceivedFrame
from ..sink import AFTER
from ..symptoms import Location
from . import content, lows, slips, spi, timing, wiring
from .evidence import Cause, Evidence
from .stuck_highs import shown_by_stuck_highs as stuck

#: What a row's function is given: a line, or a received frame. A SLIP also places that frame's partial packet.
LINE, FRAME, SLIP = range(3)

#: `find` is tried wherever one of `needs` is unexplained. A cause explains those codes and `also` on its own line,
#: and `elsewhere` on all lines. With `misfit`, another chip may be meant. A kind of None forbids any cause.
Row = namedtuple("Row", "kind scope find needs also elsewhere misfit")


def _row(
    kind: "str | None", scope: int, find: object, needs: "frozenset[str]", also: "frozenset[str]" = frozenset(),
    elsewhere: "frozenset[str]" = frozenset(), misfit: bool = False
) -> Row:  # fmt: skip
    """A frame reaches all lines, so what its fault explains on one, it explains on the others."""
    return Row(kind, scope, find, needs, also, elsewhere if scope == LINE else needs | also, misfit)


def _codes(names: str) -> "frozenset[str]":
    return frozenset(CODES[name].name for name in names.split())


_WIDTHS, _LENGTHS = codes_with(WIDTH), codes_with(LENGTH)
_DO, _BACKUP = frozenset(codes_breaking("do")), frozenset(codes_breaking("backup"))
_STUCK, _GLITCH, _PARTIAL = _codes("stuck-high"), _codes("glitch"), _codes("partial-packet")
_LOWS, _DEAD = _codes("reset-short pause period-long"), _codes("no-data main-dead backup-dead do-silent")
_PULSES = _WIDTHS | _STUCK | _GLITCH
_NONE, _BIT_MISREAD = _codes(""), _codes("bit-misread")
#: What follows when chips read other bits than were meant, and when they read more or fewer.
_MISREAD = _BIT_MISREAD | _codes("wrong-value odd-frame header-invalid do-mismatch backup-mismatch")
_SHIFTED = _MISREAD | _LENGTHS | _codes("do-offset backup-offset frame-late split-bits")
_GARBLED = _PULSES | _LOWS | _SHIFTED
_ALL = _GARBLED | _DO | _BACKUP | _codes("no-data reset-long standby")


def _too_coarse(seen: Evidence, wire: Wire) -> "Cause | None":
    return (
        Cause("", Location(0, 0))
        if any(has_trait(code, DOUBTS_BITS) for code, _ in seen.sink.symptoms)
        else None
    )


# fmt: off
TABLE = (
    _row("low-level", LINE, timing.level_outside, _codes("vih-low")),
    # The whole line is something else than LED data.
    _row("stuck-line", LINE, wiring.held_while_dead, _DEAD, _GARBLED, _codes("chip-count wrong-value")),
    _row("inverted", LINE, stuck("inverted", "upside-down", "idle-high-chip"), _STUCK, _ALL, _ALL, True),
    _row("wrong-clock", LINE, timing.all_times_scaled, _PULSES | _MISREAD, _ALL, _ALL, True),
    _row("slow-edges", LINE, timing.zeros_fade, _WIDTHS, _ALL, _SHIFTED | _DO),
    _row("open-input", LINE, wiring.input_drops_out, _DEAD, _GARBLED, _SHIFTED | _DO),
    _row("open-input", LINE, wiring.input_is_dead, _DEAD, _GARBLED, _MISREAD | _codes("backup-offset")),
    _row("serial-text", LINE, stuck("text"), _STUCK, _ALL, _ALL),
    _row(None, LINE, _too_coarse, _WIDTHS | _GLITCH | _SHIFTED),
    _row("spi-gaps", SLIP, spi.gaps_between_bytes, _GARBLED),
    _row("rests-high", LINE, stuck("rests-before", "rests-after"), _STUCK, _LOWS, _SHIFTED | _STUCK),
    _row("open-input", LINE, wiring.only_noise, _GARBLED | _DEAD, _ALL, _ALL),
    _row("stuck-line", LINE, stuck("shorted", "shorted-in-packet"), _STUCK, _LENGTHS, _SHIFTED | _DO),
    _row("rests-high", LINE, stuck("rests-between", "at-start"), _STUCK),
    _row("driver-timing", FRAME, timing.lows_too_short, _GLITCH, _GARBLED),
    _row("ringing", LINE, timing.glitches_at_edges, _GLITCH, _WIDTHS, _SHIFTED),
    # One frame, or a few, are broken.
    _row("ringing", SLIP, slips.rebounds, _PARTIAL | _WIDTHS, _SHIFTED),
    _row("retry", SLIP, lows.restart_in_frame, _LOWS | _LENGTHS, _SHIFTED),
    _row("short-reset", FRAME, lows.frames_joined, _LOWS | _LENGTHS, _SHIFTED),
    _row("stall", FRAME, lows.frame_in_pieces, _LOWS | _LENGTHS, _SHIFTED),
    _row("open-input", FRAME, lows.hole, _LENGTHS, _GARBLED | _DO),
    _row("retry", FRAME, lows.restart_as_next_frame, _LOWS, _SHIFTED),
    _row("stray-pulse", SLIP, slips.pulse_out_of_step, _PARTIAL, _GARBLED),
    _row("lost-bit", SLIP, slips.room_for_bits, _PARTIAL, _GARBLED),
    _row("lost-bit", SLIP, slips.shared_period, _PARTIAL, _GARBLED),
    _row("stray-pulse", FRAME, slips.pulses_between_frames, _PARTIAL, _GARBLED),
    _row("stall", FRAME, lows.pieces_of_packets, _PARTIAL, _SHIFTED | _LOWS),
    _row("stall", FRAME, lows.packet_by_packet, _codes("reset-short"), _SHIFTED),
    _row("stall", FRAME, lows.pieces_that_recur, _codes("frame-length"), _SHIFTED | _LOWS),
    _row("short-reset", FRAME, lows.whole_frames_too_close, _codes("reset-short"), _SHIFTED),
    _row("late-refill", SLIP, slips.stretch_repeated, _LENGTHS, _SHIFTED),
    _row("late-refill", LINE, slips.odd_frame_repeats, _codes("odd-frame"), _SHIFTED),
    _row("stray-pulse", SLIP, slips.bit_before_the_data, _PARTIAL, _SHIFTED | _LOWS),
    _row("lost-bit", SLIP, slips.bits_spliced, _PARTIAL, _SHIFTED | _LOWS),
    _row("lost-bit", FRAME, slips.one_bit_short, _PARTIAL, _SHIFTED | _LOWS),
    _row(None, SLIP, slips.stretch_spliced, _PARTIAL),
    _row("interrupted-bit", FRAME, timing.high_stretched, _WIDTHS | _STUCK | _MISREAD),
    _row("interrupted-bit", LINE, stuck("held", "held-or-rests", "first-bit"), _STUCK, _LOWS, _SHIFTED),
    _row("stray-pulse", LINE, stuck("lone-high"), _STUCK),
    _row("spi-gaps", FRAME, lows.pause_after_spi_bytes, _LOWS),
    _row("stall", FRAME, lows.pause_in_frame, _codes("pause period-long"), _codes("do-offset do-mismatch frame-late")),
    # Every frame has the fault.
    _row("slow-edges", LINE, timing.widths_shifted, _WIDTHS, _GLITCH, _MISREAD, True),
    _row("driver-timing", LINE, timing.steady_times_outside, _WIDTHS | _BIT_MISREAD, _NONE, _MISREAD, True),
    _row("faulty-chip", LINE, timing.widths_scaled, _WIDTHS, _NONE, _MISREAD, True),
    _row("missing-chip", LINE, wiring.chip_bridged, _codes("backup-tied do-offset"), _NONE, _SHIFTED),
    _row("wrong-wire", LINE, wiring.wire_from_elsewhere, _BACKUP - _DEAD | _codes("do-offset"), _NONE, _SHIFTED),
    _row("missing-chip", LINE, wiring.values_come_late, _codes("wrong-value"), _LENGTHS),
    _row("packet-size", LINE, content.packets_of_another_chip, _LENGTHS, _NONE, _SHIFTED, True),
    _row("packet-size", LINE, content.chip_keeps_another_size, _SHIFTED, _NONE, _SHIFTED, True),
    _row("transfer-length", LINE, content.steady_wrong_length, _LENGTHS, _codes("wrong-value"), _NONE, True),
    _row("open-input", LINE, wiring.wire_hidden, _codes("do-silent"), _NONE, _codes("do-silent")),
    _row("dead-chip", LINE, wiring.chip_hidden, _codes("do-silent"), _NONE, _codes("do-silent")),
    _row("dead-chip", LINE, wiring.nothing_forwarded, _codes("do-silent"), _DO | _PULSES),
    _row("open-input", LINE, wiring.comes_and_goes, _DO | _codes("backup-offset"), _GARBLED),
    _row("faulty-chip", LINE, wiring.bits_changed, _codes("do-mismatch")),
    _row("colour-order", LINE, content.values_in_another_order, _codes("wrong-value")),
)
# fmt: on
#: Each line can have a fault of these kinds for itself. Any other shows on all lines, and is one fault.
_OF_ONE_LINE = ("open-input", "stuck-line", "slow-edges", "ringing", "low-level", "dead-chip")


class Diagnosis:
    """A cause that has been found stays, since the decoder cannot take an annotation back."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._found = []  # type: list[tuple[Row, Cause]]
        #: The frames in which a row has found nothing, each with how much was known then.
        self._tried = set()  # type: set[tuple[object, ...]]

    def place(self, received: ReceivedFrame) -> "Location | None":
        """Where a frame has lost or gained bits, as far as that is known when it comes."""
        causes = (row.find(self.evidence, received) for row in TABLE if row.scope == SLIP)
        return next((cause.location for cause in causes if cause), None)

    def new_causes(self) -> "list[Cause]":
        """Each occurrence that is found to have a cause since the last call."""
        seen, known = self.evidence, len(self._found)
        seen.unexplained = {
            key + (number,) for key, numbers in seen.sink.occurrences.items() for number in numbers
        }
        for row, cause in self._found:
            self._explain(row, cause)
        codes = {code for code, _, _ in seen.unexplained}
        for row in (row for row in TABLE if not codes.isdisjoint(row.needs)):
            for subject in self._subjects(row):
                if any(self._concerns(row, subject, *occurrence) for occurrence in seen.unexplained):
                    self._try(row, subject)
        return [cause for _, cause in self._found[known:] if cause.kind]

    def causes(self) -> "list[Cause]":
        """One for each fault, at its first occurrence."""
        self.new_causes()
        faults = OrderedDict()  # type: dict[object, Cause]
        for cause in sorted(
            (cause for _, cause in self._found if cause.kind), key=lambda one: one.location.start
        ):
            first = faults.setdefault((cause.kind, cause.kind in _OF_ONE_LINE and cause.wire), cause)
            first.explains |= cause.explains
            first.may_be_misfit &= cause.may_be_misfit
        return list(faults.values())

    def effect(self, code: str, wire: Wire) -> "str | None":
        """What the causes show of a symptom's effect: that one occurrence does harm, or that all agree."""
        effects = {cause.effect for _, cause in self._found if (code, wire) in cause.explains}
        effects |= {None for found in self.evidence.unexplained if found[:2] == (code, wire)}
        return WRONG if WRONG in effects else effects.pop() if len(effects) == 1 else None

    def _subjects(self, row: Row) -> "list[Wire] | list[ReceivedFrame]":
        seen = self.evidence
        if row.scope == LINE:
            return seen.wires
        numbers = {number for code, _, number in seen.unexplained if number and code in row.needs}
        return [seen.sink.kept[number] for number in sorted(numbers) if number in seen.sink.kept]

    def _concerns(
        self, row: Row, subject: "Wire | ReceivedFrame", code: str, wire: Wire, number: "int | None"
    ) -> bool:
        if isinstance(subject, Wire):
            return code in row.needs and wire is subject
        return code in row.needs and number == subject.number and (wire is subject.wire or wire.role == DIN)

    def _try(self, row: Row, subject: "Wire | ReceivedFrame") -> None:
        seen = self.evidence
        if isinstance(subject, ReceivedFrame):
            later = min(AFTER, seen.sink.last_number - (subject.number or 0))
            attempt = row.find, subject.number, later, subject.forwarded_bits, seen.has_ended
            if attempt in self._tried:
                return
            self._tried.add(attempt)
        cause = row.find(seen, subject)
        if cause and all(cause is not known for _, known in self._found):
            cause.kind, cause.wire = row.kind, subject if isinstance(subject, Wire) else subject.wire
            cause.may_be_misfit |= row.misfit
            if self._explain(row, cause):
                self._found.append((row, cause))

    def _explain(self, row: Row, cause: Cause) -> bool:
        """Give a cause the occurrences that it explains. False if there are none."""
        frames, own = cause.frames, row.needs | row.also
        taken = {
            (code, wire, number)
            for code, wire, number in self.evidence.unexplained
            if (code in row.elsewhere or (code in own and wire is cause.wire))
            and (
                frames is None
                or number in frames
                or (has_trait(code, TRAILS) and (number or 0) - 1 in frames)
            )
        }
        self.evidence.unexplained -= taken
        cause.explains |= {(code, wire) for code, wire, _ in taken}
        return bool(taken)
