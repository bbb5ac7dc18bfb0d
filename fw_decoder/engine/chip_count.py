"""`--chips`: the packets in each whole frame, and why there may be another number."""

from __future__ import annotations

from functools import lru_cache

from fw_led.chips.layout import Layout
from fw_led.chips.table import CHIPS
from fw_led.rules.causes.pauses import Parts, short_reset_text
from fw_led.rules.causes.slips import BUDGET_BITS, find_slip
from fw_led.rules.frames import FDIN, Wire
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.setup import Setup
from fw_led.rules.sink import Sink
from fw_led.rules.symptoms import Symptom
from fw_led.units import counted


class ChipCount:
    def __init__(self, setup: Setup, chips: int, sink: Sink, wire: Wire) -> None:
        self._setup = setup
        self._chips = chips
        self._sink = sink
        self._wire = wire
        self._frames = 0
        #: The length of every frame so far, or 0 once two differ.
        self._steady_bits = 0
        self._budget = BUDGET_BITS
        self._cause = ""

    @property
    def checked(self) -> bool:
        """Whether any frame could be counted."""
        return self._frames > 0

    def add(self, received: ReceivedFrame) -> None:
        if not received.reliable:
            return
        if received.frame.cut:
            self._add_cut(received)
            return
        bits, was_steady = len(received.frame.values), self._steady_bits
        self._steady_bits = bits if bits == was_steady or not self._frames else 0
        self._frames += 1
        if received.packets != self._chips:
            text = f"Frame has {counted(received.packets, 'packet')}, and --chips asks for {self._chips}."
            self._sink.event(Symptom("chip-count", self._wire, [received.location()], "", text))
            if not self._cause and self._budget > 0:
                self._budget -= bits
                self._cause = self._in_the_frame(received)
        elif was_steady == self._steady_bits:
            return
        self._sink.explain(self._wire, "chip-count", self._cause or self._in_every_frame())

    def _add_cut(self, received: ReceivedFrame) -> None:
        """A part of a frame can prove that there are too many packets, and never that the number is right."""
        may_have_dx = received.frame.cut_start and received.wire.role == FDIN
        if received.packets - may_have_dx > self._chips:
            packets = counted(received.packets, "packet")
            text = f"Frame is cut and already has {packets}, and --chips asks for {self._chips}."
            self._sink.event(Symptom("chip-count", self._wire, [received.location()], "", text))
            if not self._cause and self._budget > 0:
                self._budget -= len(received.frame.values)
                self._cause = self._short_reset(received)
            self._sink.explain(self._wire, "chip-count", self._cause or self._in_every_frame())

    def _short_reset(self, received: ReceivedFrame) -> str:
        pauses = received.frame.pauses
        if not pauses or not Parts(received, pauses).are_frames_of(self._chips * received.packet_bits):
            return ""
        evidence = f"Frame {received.number} has a pause after every {counted(self._chips, 'packet')}."
        return f"{evidence} {short_reset_text(received, pauses)}"

    def _in_the_frame(self, received: ReceivedFrame) -> str:
        if short_reset := self._short_reset(received):
            return short_reset
        slip = find_slip(received, self._chips * received.packet_bits)
        return slip.text if slip else ""

    def _in_every_frame(self) -> str:
        bits, own = self._steady_bits, self._setup.layout.bits
        size, spare = divmod(bits, self._chips)
        if not spare and size != own and (chip := _commonest_chip(size)):
            unless = "" if bits % own else f", unless the controller is set to {counted(bits // own, 'chip')}"
            return (
                f"Its {bits:,} bits are {counted(self._chips, 'packet')} of {size} bits. Likely cause: packets of "
                f"{size} bits, as for {chip}; check the chip and the colour order{unless}."
            )
        if bits and not bits % own and self._frames > 1:
            before = ", or chips lie before the probe" if bits // own < self._chips else ""
            return f"Every whole frame has that many. Likely cause: the controller is set to another length{before}."
        return ""


@lru_cache(64)
def _commonest_chip(packet_bits: int) -> str | None:
    alike = [chip for chip in CHIPS if Layout(chip).bits == packet_bits]
    return max(alike, key=lambda chip: chip.popularity).name if alike else None
