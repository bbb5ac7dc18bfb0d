"""Follows a capture through an expectation's cycle."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from fw_led.rules.frames import Wire
from fw_led.rules.headers import header_data
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.setup import Setup
from fw_led.rules.sink import Sink
from fw_led.rules.symptoms import Location, Symptom
from fw_led.units import counted

from ..result import Values
from .expectation import Expectation, Expected, Seen, content_key
from .rearrangements import rearrangements
from .rhythm import Rhythm
from .values import wire_values

#: Frames of the cycle that are tried when a frame fits none of those that were due.
_MOST_GUESSES = 64


class Matcher:
    """The capture may start anywhere in the cycle and repeat a frame, so several places can be possible."""

    def __init__(
        self, setup: Setup, expectation: Expectation, chips: int | None, sink: Sink, wire: Wire
    ) -> None:
        self._setup = setup
        self._expectation = expectation
        self._cycle = expectation.cycle
        self._by_content = {content_key(frame.values): at for at, frame in enumerate(self._cycle)}
        self._contents = [self._by_content[content_key(frame.values)] for frame in self._cycle]
        self._sink = sink
        self._wire = wire
        self._size = setup.layout.count
        self._furthest = max(int(frame.cells.max(initial=0)) for frame in self._cycle) // self._size + 1
        #: Packets in a frame, as stated or as last seen, for counting back from the end of a cut one.
        self._length = chips
        self._waiting: ReceivedFrame | None = None
        #: For each place that the capture may be at, bit masks of the frames shown whole and possibly shown.
        self._places: dict[int, tuple[int, int]] = {}
        self._compared = self._explained = False
        self._rhythm = Rhythm()
        #: After `finish`: why the capture neither meets the expectation nor fails to, if that is so.
        self.doubt: str | None = None

    def add(self, received: ReceivedFrame) -> None:
        if self._expectation.headers:
            self._compare_header(received)
        if not received.frame.cut:
            self._length = received.packets
        if self._waiting:
            self._step(self._waiting)
        self._waiting = received if received.frame.cut_start else None
        if not self._waiting:
            self._step(received)

    def fits(self, received: ReceivedFrame) -> bool:
        """Whether a frame is one of the cycle's."""
        differences = (
            self._differences(received, self._seen(received, frame), frame) for frame in self._cycle
        )
        return any(judged and not wrong for wrong, judged in differences)

    def finish(self, end: int) -> None:
        if self._waiting:
            self._step(self._waiting)
        self.doubt = self._conclude(end)

    def _compare_header(self, received: ReceivedFrame) -> None:
        kind, header = self._setup.chip.header, received.frame.header
        data = header_data(received.wire, received.frame)
        if kind and header and data and data not in self._expectation.headers and not kind.fault(data):
            expected = " or ".join(sorted(map(kind.meaning, self._expectation.headers)))
            location = Location(header.start, header.end, received.number)
            self._sink.symptom(
                Symptom("wrong-value", self._wire, [location], "header", seen=data, due=expected)
            )

    def _conclude(self, end: int) -> str | None:
        if not any(len(frame.cells) for frame in self._cycle):
            return f"--expect has no value for chip {self._setup.first_chip} or a later one. Probe an earlier chip."
        if not self._compared:
            return "No frame could be compared with --expect. Capture whole frames, with a reset before and after."
        whole, possible = max(
            self._places.values(), key=lambda masks: (masks[0].bit_count(), masks[1].bit_count())
        )
        missing = [frame.number for at, frame in enumerate(self._cycle) if not whole >> at & 1]
        model, count, end_s = self._expectation, len(self._cycle), end / self._wire.limits.samplerate_hz
        if not missing:
            if model.keeps_cycling and self._rhythm.is_overdue(model.rhythm, count, end_s, slack=2 * count):
                return (
                    "The pattern stops, while the known-good capture keeps cycling to its end. If the pattern is "
                    "meant to stop, take a known-good capture that shows it."
                )
            return None
        if possible.bit_count() == len(self._cycle):
            return f"Only a cut frame may show frame {missing[0]} of --expect. Capture for longer, so that it is whole."
        never = next(frame.number for at, frame in enumerate(self._cycle) if not possible >> at & 1)
        shown = f"the capture shows {whole.bit_count()} of its {counted(len(self._cycle), 'frame')}"
        if not self._rhythm.is_overdue(model.rhythm, count, end_s):
            return (
                f"The capture may end before frame {never} of --expect is due: {shown}. Capture for longer."
            )
        figures: dict[str, Any] = {"number": never, "shown": whole.bit_count(), "frames": count}
        self._sink.symptom(
            Symptom("wrong-value", self._wire, [Location(end, end)], "stopped", len(missing), **figures)
        )
        return None

    def _step(self, received: ReceivedFrame) -> None:
        count = len(self._cycle)
        due: dict[int, tuple[int, int]] = {} if self._places else dict.fromkeys(range(count), (0, 0))
        for place, (sure, possible) in self._places.items():
            for at in (place, (place + 1) % count):
                before = due.get(at, (0, 0))
                due[at] = before[0] | sure, before[1] | possible
        views: dict[int | None, Seen | None] = {}
        fitting: dict[int, int] = {}
        for at in due:
            expected = self._cycle[at]
            if expected.last_chip not in views:
                views[expected.last_chip] = self._seen(received, expected)
            wrong, judged = self._differences(received, views[expected.last_chip], expected)
            if not wrong:
                fitting[at] = judged
        if not fitting and (self._is_only_assumed(received) or self._is_cut_like_the_model(received)):
            fitting = dict.fromkeys(due, 0)
        if not fitting:
            at = self._complain(received, list(due))
            shown = max(due.values(), key=lambda masks: masks[0].bit_count())
            due, fitting = {at: shown}, {at: 1}
        self._compared |= any(fitting.values())
        frame = received.frame
        if not frame.cut_start or len(fitting) == 1:
            start_s = None if frame.cut_start else frame.start / self._wire.limits.samplerate_hz
            self._rhythm.add(start_s, frozenset(self._contents[at] for at in fitting))
        self._places = {
            at: (
                due[at][0] | (not frame.cut and judged > 0 or not len(self._cycle[at].cells)) << at,
                due[at][1] | 1 << at,
            )
            for at, judged in fitting.items()
        }

    def _is_only_assumed(self, received: ReceivedFrame) -> bool:
        """Whether nothing but whole packets tells a frame's chip numbers, which then ground no finding."""
        frame = received.frame
        return frame.cut_start and (frame.cut_end or self._last_chip(received, self._cycle[0]) is None)

    def _last_chip(self, received: ReceivedFrame, expected: Expected) -> int | None:
        if expected.last_chip is not None or self._length is None:
            return expected.last_chip
        return self._setup.first_chip + self._length - 1 if received.packets <= self._length else None

    def _values(self, received: ReceivedFrame, first: int, stop: int) -> Values:
        return wire_values(self._setup.layout, received.data(first, stop))

    def _is_cut_like_the_model(self, received: ReceivedFrame) -> bool:
        models, total = self._expectation.cut_frames, received.packets
        if not received.frame.cut:
            return self._expectation.cuts_guessed and any(
                len(model) == total * self._size and np.array_equal(model, self._values(received, 0, total))
                for model in models.values()
            )
        model = models.get(received.frame.cut)
        if model is None or not len(model):
            return False
        packets = min(total, len(model) // self._size)
        if received.frame.cut_end:
            return np.array_equal(model[: packets * self._size], self._values(received, 0, packets))
        return np.array_equal(
            model[len(model) - packets * self._size :], self._values(received, total - packets, total)
        )

    def _seen(self, received: ReceivedFrame, expected: Expected) -> Seen | None:
        """A frame's values at their chips; a frame with a cut start is counted back from its end."""
        frame, first_chip = received.frame, received.first_chip
        if frame.cut_start and not frame.cut_end and (last_chip := self._last_chip(received, expected)):
            first_chip = last_chip - received.packets + 1
        if first_chip is None or not received.reliable:
            return None
        first = max(0, 1 - first_chip)
        # One packet more than any cell needs, for telling a shift.
        stop = max(first, min(received.packets, self._furthest + 2 - first_chip))
        data = self._values(received, first, stop)
        return Seen(data, (first_chip + first - 1) * self._size, not frame.cut_end)

    def _surplus(self, received: ReceivedFrame, expected: Expected) -> int:
        if expected.last_chip is None or not received.aligned:
            return 0
        return max(0, self._setup.first_chip + received.packets - 1 - expected.last_chip)

    def _differences(self, received: ReceivedFrame, seen: Seen | None, expected: Expected) -> tuple[int, int]:
        """How many values are wrong, and how many could be judged."""
        if seen is None:
            return 0, 0
        wrong, judged = seen.compare(expected)
        return len(wrong) + self._surplus(received, expected) * self._size, judged

    def _complain(self, received: ReceivedFrame, due: list[int]) -> int:
        """Report a frame that fits no place that was due. Returns the place at which to go on."""

        def distance(at: int) -> int:
            return self._differences(received, self._seen(received, self._cycle[at]), self._cycle[at])[0]

        # Ties go to the frame after the last one shown.
        ranked = sorted(due, key=lambda at: at in self._places)
        only_length = [at for at in ranked if self._has_right_values(received, self._cycle[at])]
        nearest = min(only_length or ranked, key=distance)
        seen = self._seen(received, self._cycle[nearest])
        assert seen is not None
        guesses = [
            self._by_content.get(content_key(seen.data), 0),
            *range(min(len(self._cycle), _MOST_GUESSES)),
        ]
        elsewhere = None if received.frame.cut else next((at for at in guesses if not distance(at)), None)
        figures: dict[str, Any] = {"slips": []}
        if not self._explained:
            self._explained = True
            nearest, figures = self._rearranged(received, [] if only_length else [nearest, *due], nearest)
            if elsewhere is not None:
                figures.update(
                    slips=[*figures["slips"], "out-of-turn"], elsewhere=self._cycle[elsewhere].number
                )
        self._report(received, self._cycle[nearest], figures)
        return nearest if elsewhere is None else elsewhere

    def _has_right_values(self, received: ReceivedFrame, expected: Expected) -> bool:
        """Whether a frame agrees with an expected one as far as both go, so that no slip explains it."""
        seen = self._seen(received, expected)
        return seen is not None and replace(seen, closed=False).fits(expected)

    def _rearranged(
        self, received: ReceivedFrame, places: Iterable[int], otherwise: int
    ) -> tuple[int, dict[str, Any]]:
        """The first place whose values the frame has in another arrangement, and what that is."""
        for at in islice(places, _MOST_GUESSES):
            seen = self._seen(received, self._cycle[at])
            if seen and (figures := rearrangements(self._setup.layout, seen, self._cycle[at]))["slips"]:
                return at, figures
        return otherwise, {"slips": []}

    def _report(self, received: ReceivedFrame, expected: Expected, figures: dict[str, Any]) -> None:
        seen = self._seen(received, expected)
        assert seen is not None
        wrong, surplus = seen.compare(expected)[0], self._surplus(received, expected)
        chips = np.unique(expected.cells[wrong] // self._size + 1).tolist()
        form, layout, figures["surplus"] = "surplus", self._setup.layout, surplus
        if chips:
            cell = int(expected.cells[wrong[0]])
            form = "" if cell - seen.first < len(seen.data) else "ends"
            figures.update(
                at_chip=chips[0],
                channel=layout.wire_names[cell % self._size],
                due=layout.number(int(expected.values[wrong[0]])),
                seen=None if form else layout.number(int(seen.data[cell - seen.first])),
                number=expected.number,
            )
        locations = []
        for chip in chips[: self._sink.keep] or [(expected.last_chip or 0) + 1]:
            bit = max(
                0, min(received.bit(chip - 1 - seen.first // self._size), len(received.frame.values) - 1)
            )
            at = received.locate_bits(bit, bit + received.packet_bits)
            locations.append(Location(at.start, at.end, at.frame, chip))
        self._sink.symptom(
            Symptom("wrong-value", self._wire, locations, form, len(chips) + surplus, **figures)
        )
