"""`--chips`: the packets in each whole frame."""

from __future__ import annotations

from fw_led.rules.findings import Event
from fw_led.rules.frames import Wire
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.setup import Setup
from fw_led.rules.sink import Sink
from fw_led.units import counted


class ChipCount:
    def __init__(self, setup: Setup, chips: int, sink: Sink, wire: Wire) -> None:
        #: Whether any frame could be counted.
        self.checked = False
        self._setup = setup
        self._chips = chips
        self._sink = sink
        self._wire = wire

    def add(self, received: ReceivedFrame) -> None:
        if received.frame.cut or not received.reliable:
            return
        self.checked = True
        if received.packets != self._chips:
            text = (
                f"Frame has {counted(received.packets, 'packet')}, and --chips asks for {self._chips}. "
                "Likely cause: the controller is set to another length, or chips lie before the probe."
            )
            self._sink.event(Event("chip-count", self._wire, [received.location()], "", text))
