"""Every way to read a capture's lines, best first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from fw_led.chips.chip import USUAL, Chip
from fw_led.chips.limits import CLOCK_TOLERANCE, Limits
from fw_led.chips.table import CHIPS, DEFAULT_CHIP, find_chip
from fw_led.errors import OptionError
from fw_led.rules.codes import DOUBTS_BITS, has_trait
from fw_led.rules.frames import DIN, DO, FDIN, Wire
from fw_led.rules.means.widths import Mean, MeanWidths
from fw_led.rules.setup import Setup

from ..engine import mean_counts
from ..engine.roles import Roles
from ..options import Options, several, shared_setup
from .chains import Chain
from .line import HIGH_NAMES, LedLine
from .packets import HeaderSign, Packets, header_sign
from .wiring import Probes

#: The excess that stands for bits that the chip would read otherwise.
_MISREAD = 5.0

# What speaks against a reading, or for it, on one scale. A controller's widths say little of the chip, and so
# count for less than two steps of popularity; a chip's own output says more.
_PER_STEP_OF_POPULARITY = 0.3
_SECOND_HAND = 0.1
_PER_NS = 0.01
_MOST_FOR_INPUT, _MOST_FOR_OUTPUT = 0.55, 1.0
_OUTSIDE, _PER_NS_OUTSIDE = 0.3, 0.005
_OTHER_DELAY = 0.5
_PER_EXCESS = 20.0
_OTHER_ORDER = 1.5
_BROKEN_PACKETS = 2.0
_CONTENT, _SOME_CONTENT = 3.0, 0.8
_WIDE_CHANNELS = 0.8
_NO_DIGITS = 10.0
_DOUBTFUL_HEADER = {HeaderSign.POSSIBLE: 3.0, HeaderSign.LIKELY: -0.8}
#: The same header fits a chip of either polarity, and an inverter is the less likely.
_INVERTED_HEADER = 1.0
_RGB_BITS = 24
_NEXT_CHIP = -0.3
_BACKUP_SEEN = -1.0
#: One packet between two lines, where two of half the size would explain a silent channel as a dead DIN.
_HIDES_DEAD_DIN = 1.0
#: The maker of the default chip comes first where the widths are its typical ones, within so many ns.
_OWN_WIDTHS, _OWN_DISTANCE_NS, _OWN_DOUBT_NS = -0.7, 10, 45


class LimitFit(NamedTuple):
    #: How far the line is proven to be outside the limits, in shares of them. 0 when it fits.
    excess: float
    #: How far the means as measured are outside, though their ranges may reach inside.
    outside_ns: float
    #: How far T0H and T1H together are at least from the chip's typical ones, and how uncertain that is.
    distance_ns: float
    doubt_ns: float


class TimingFit:
    """How a line's usual timing compares with a chip's limits. Single pulses are left to the checks."""

    def __init__(self, line: LedLine) -> None:
        self._line = line
        self._means: dict[str, Mean] | None = None
        #: The ranges as they were after each frame. The checks fail a line by any of them.
        self._so_far: list[dict[str, Mean]] = []

    def compare(self, limits: Limits) -> LimitFit:
        line = self._line
        excess = 0.0
        if line.period.least <= limits.period_short:
            excess += limits.period_short / line.period.least - 1 + CLOCK_TOLERANCE
        if line.period.median >= limits.period_long:
            excess += line.period.median / limits.period_long - 1 + CLOCK_TOLERANCE
        if line.reset is not None and line.reset <= limits.reset_short:
            excess += 0.1 if line.reset >= limits.over_low else 1
        if line.pause >= limits.over_low:
            excess += 1
        readings = [
            (value, *limits.read(width)) for value, widths in line.usual_highs.items() for width in widths
        ]
        if any(value != read for value, read, _ in readings):
            return LimitFit(excess + _MISREAD, 0, 1000, 0)
        excess += 0.01 * sum(not has_trait(code, DOUBTS_BITS) for _, _, code in readings if code)

        means = self._mean_widths(limits)
        outside = distance = doubt = 0.0
        for value in line.highs:
            if mean := means.get(HIGH_NAMES[value]):
                least, most = limits.high_ns[2 * value : 2 * value + 2]
                low, high, typical = line.ns(mean.low), line.ns(mean.high), limits.chip.typical_ns[value]
                excess += max(
                    max(0, line.ns(each.low) / most - 1, 1 - line.ns(each.high) / least)
                    for ranges in self._so_far
                    if (each := ranges.get(HIGH_NAMES[value]))
                )
                outside += max(0, line.ns(mean.mean) - most, least - line.ns(mean.mean))
                distance += max(0, low - typical, typical - high)
                doubt = max(doubt, (high - low) / 2)
        least_ns = limits.chip.limits_ns["period_min"] * (1 - CLOCK_TOLERANCE)
        if limits.period_short and "period" in means and line.ns(means["period"].high) < least_ns:
            excess += CLOCK_TOLERANCE
        return LimitFit(excess, outside, distance, doubt)

    def _mean_widths(self, limits: Limits) -> dict[str, Mean]:
        """They are the same for all chips that read the same bits."""
        if self._means is None:
            wire = Wire(DIN, limits)
            wire.count = mean_counts.count
            widths = MeanWidths(wire)
            for frame in self._line.usual_frames:
                if widths.add(frame):
                    self._so_far.append(dict(widths.ranges))
            widths.finish()
            self._means = widths.ranges
            self._so_far.append(self._means)
        return self._means


@dataclass(frozen=True)
class ChipReading:
    """A chip, with the order and polarity that it needs, and the roles that the lines then have."""

    setup: Setup
    #: The order, where it is neither the chip's own nor stated.
    order: str | None
    strips: list[Roles]
    #: Whether the usual frames are whole packets, and whether their timing is within the limits.
    whole_packets: bool
    in_limits: bool
    header: HeaderSign
    #: Whether the content repeats at another packet size, or is no digits though the chip drives digits.
    unlikely: bool
    #: Whether the chip has 16-bit values, and the content looks like them.
    wide_values: bool
    cost: float
    #: Whether the content repeats better in packets of this size than in those of 24 bits.
    repeats: bool

    @property
    def chip(self) -> Chip:
        return self.setup.chip

    @property
    def shows_digits(self) -> bool:
        return self.setup.layout.segments and self.whole_packets and not self.unlikely

    @property
    def fits(self) -> bool:
        return self.whole_packets and self.in_limits and self.header != HeaderSign.DAMAGED

    @property
    def rank(self) -> int:
        """A picture that clearly repeats in these packets weighs as much as a timing that is inside the limits."""
        is_likely = self.whole_packets and self.repeats and self.header != HeaderSign.DAMAGED
        return 0 if self.fits and not self.unlikely else 1 if self.fits or is_likely else 2


class Ranking:
    def __init__(self, probes: Probes, options: Options) -> None:
        self._probes = probes
        self._options = options
        self._timing = cache(TimingFit)
        self._packets: dict[tuple[Chain, int], Packets] = {}

    def readings(self, chains: Sequence[Chain]) -> list[ChipReading]:
        """For one chip on all these strips. Those that fit come first, but digits are never read as colours."""
        lead = self._first_line(chains[0])
        signs = {chip.name: header_sign(chains[0], chip.header) for chip in CHIPS if chip.header}
        setups = list(self._setups(lead, signs))
        sizes = {setup.layout.bits for setup, _ in setups}
        readings = [
            self._reading(setup, order, chains, sizes, signs.get(setup.chip.name, HeaderSign.NONE))
            for setup, order in setups
        ]
        backed = {each.setup.layout.bits for each in readings if each.fits and each.chip.backup_pin}
        readings = [
            replace(each, cost=each.cost + _HIDES_DEAD_DIN) if self._hides_dead_din(each, backed) else each
            for each in readings
        ]
        return sorted(readings, key=lambda reading: (not reading.shows_digits, reading.rank, reading.cost))

    def _hides_dead_din(self, reading: ChipReading, backed: set[int]) -> bool:
        """`backed` are the packet sizes of the fitting chips that have a backup input."""
        half = reading.setup.layout.bits // 2
        return half in backed and any(self._probes.may_hide_dead_din(roles, half) for roles in reading.strips)

    def _first_line(self, chain: Chain) -> LedLine:
        """A stated copy may have another polarity than its original."""
        given = [at for at in self._probes.given.channels if self._probes.chain(at) is chain]
        return self._probes.survey.lines[given[0]] if given else chain.lines[0]

    def _setups(self, line: LedLine, signs: dict[str, HeaderSign]) -> Iterator[tuple[Setup, str | None]]:
        options = self._options
        if options.chip is not None:
            chips = [find_chip(options.chip)]
        else:
            chips = [chip for chip in CHIPS if self._probes.given.fdin is None or chip.backup_pin]
            # Through an inverter, an idle-high chip idles low.
            chips = [c for c in chips if not options.invert or c.idle_high != line.idle_level] or chips
            headed = [chip for chip in chips if signs.get(chip.name)]
            sure = [chip for chip in headed if signs[chip.name] not in _DOUBTFUL_HEADER]
            plain = [chip for chip in chips if not chip.header]
            if options.invert and not plain and not headed:
                plain = [
                    chip for chip in CHIPS if not chip.header and (options.fdin is None or chip.backup_pin)
                ]
            chips = sure or plain + headed
        for chip in chips:
            invert = options.invert or bool(line.idle_level) != chip.idle_high
            for order in [None, *([] if options.order else _other_orders(chip))]:
                given = chip.name, order or options.order, options.bit_order, options.at, invert
                with suppress(OptionError):  # the user's order or limits are not for this chip
                    yield shared_setup(*given, **options.limits), order

    def _packets_of(self, chain: Chain, setup: Setup, sizes: set[int]) -> Packets:
        key = chain, setup.chip.header.bits if setup.chip.header else 0
        if key not in self._packets:
            self._packets[key] = Packets(chain, key[1], sizes)
        return self._packets[key]

    def _reading(
        self, setup: Setup, order: str | None, chains: Sequence[Chain], sizes: set[int], header: HeaderSign
    ) -> ChipReading:
        chip, bits, probes = setup.chip, setup.layout.bits, self._probes
        strips = [
            roles
            for roles in probes.strips(setup)
            if not any(map(probes.chain, roles.channels))
            or any(probes.chain(at) in chains for at in roles.channels)
        ]
        all_packets = [self._packets_of(chain, setup, sizes) for chain in chains]
        inputs, outputs = self._comparisons(setup, strips, chains)
        delays = self._delays_ns(strips)
        excess = sum(each.excess for each in inputs + outputs)
        slack_ns = chains[0].lines[0].ns(1)
        excess += 0.1 * any(delay - slack_ns > chip.limits_ns.get("delay_max", delay) for delay in delays)
        reset, limits = chains[0].lines[0].reset, setup.wire(DIN, chains[0].lines[0].samplerate_hz).limits
        if any(link.misses_resets for link in chains[0].links) and reset and reset > limits.reset_short:
            excess += 1  # this chip would have latched
        lamp_bits = bits // max(1, len(setup.layout.lamps))
        wide = chip.channel_bits > 8 and all(packets.has_wide_values(bits) for packets in all_packets)
        free = self._options.chip is None and not wide
        opposed = (
            free
            and not setup.layout.segments
            and any(packets.content_opposes(lamp_bits) for packets in all_packets)
        )
        digits = setup.layout.segments and all(packets.shows_digits for packets in all_packets)
        no_digits = setup.layout.segments and not digits
        spans = [span for roles in strips for span in roles.spans]

        may_be_rgb = bits != _RGB_BITS and all(_RGB_BITS in packets.sizes for packets in all_packets)
        may_be_rgb &= all(len(chain.lines) == 1 for chain in chains)
        cost = _rarity(chip) + _distance(inputs, outputs, chip, may_be_rgb) + _PER_EXCESS * excess
        if outside_ns := max(each.outside_ns for each in inputs + outputs):
            cost += _OUTSIDE + _PER_NS_OUTSIDE * outside_ns
        cost += _OTHER_DELAY * any(
            not 0.6 < delay / (chip.delay_ns or delay) < 1.6 for delay in delays if delay > 0
        )
        cost += _OTHER_ORDER * bool(order) + _CONTENT * opposed + _NO_DIGITS * no_digits
        if bits == 2 * lamp_bits and all(packets.has_unused_channel(bits) for packets in all_packets):
            cost -= _CONTENT  # two lamps, wired as RGB and two whites
        if (free or wide) and any(
            packets.content_opposes(lamp_bits, clearly=False) for packets in all_packets
        ):
            cost += _SOME_CONTENT
        cost += _BROKEN_PACKETS * any(bits not in packets.sizes for packets in all_packets)
        if chip.channel_bits > 8:
            cost += -_CONTENT if wide else _WIDE_CHANNELS
        cost += _DOUBTFUL_HEADER.get(header, 0)
        cost += _INVERTED_HEADER * bool(chip.header and setup.invert and not self._options.invert)
        if spans and spans[0] == (*several(self._options.span), 1)[0]:
            cost += _NEXT_CHIP if not self._options.span else -_CONTENT
        cost += _BACKUP_SEEN * any(
            roles.fdin is not None and bool(probes.chain(roles.din)) for roles in strips
        )
        repeats = all(packets.repeats_better(bits, _RGB_BITS) for packets in all_packets) and not opposed
        whole = all(packets.divide and bits in packets.sizes for packets in all_packets)
        return ChipReading(
            setup, order, strips, whole, not excess, header, opposed or no_digits, wide, cost, repeats
        )

    def _delays_ns(self, strips: list[Roles]) -> list[float]:
        """For one chip, on each strip whose first DO has a known span."""
        return [
            delay / roles.spans[0]
            for roles in strips
            if roles.spans and roles.spans[0] and (delay := self._probes.delay_ns(roles.din, roles.dos[0]))
        ]

    def _comparisons(
        self, setup: Setup, strips: list[Roles], chains: Sequence[Chain]
    ) -> tuple[list[LimitFit], list[LimitFit]]:
        """Of the inputs, and of the outputs."""
        lines = self._probes.survey.lines
        roles = {at: DO for strip in strips for at in strip.dos}
        roles |= {strip.din: DIN for strip in strips} | {s.fdin: FDIN for s in strips if s.fdin is not None}
        roles = {at: role for at, role in roles.items() if at in lines} or {chains[0].lines[0].channel: DIN}
        found: tuple[list[LimitFit], list[LimitFit]] = [], []
        for at, role in roles.items():
            limits = setup.wire(role, lines[at].samplerate_hz).limits
            found[role == DO].append(self._timing(lines[at]).compare(limits))
        return found


def _other_orders(chip: Chip) -> list[str]:
    """Many parts come with a white channel and without, in the same timing."""
    if chip.header or chip.channel_bits > 8 or not set("RGB") <= set(chip.order):
        return []
    return {3: [chip.order + "W"], 4: [chip.order.replace("W", "")]}.get(len(chip.order), [])


def _rarity(chip: Chip) -> float:
    return _PER_STEP_OF_POPULARITY * (USUAL - chip.popularity) + _SECOND_HAND * ("t0h_max" in chip.assumed)


def _distance(inputs: list[LimitFit], outputs: list[LimitFit], chip: Chip, may_be_rgb: bool) -> float:
    """Widths choose among chips of one packet size. They never make the usual size another."""
    telling = outputs or inputs
    distance_ns = min(each.distance_ns for each in telling)
    cost = min(_PER_NS * distance_ns, _MOST_FOR_OUTPUT if outputs else _MOST_FOR_INPUT)
    exact = all(each.distance_ns <= _OWN_DISTANCE_NS and each.doubt_ns <= _OWN_DOUBT_NS for each in telling)
    if may_be_rgb:
        return max(cost, _MOST_FOR_INPUT / 2)
    return cost + _OWN_WIDTHS * (exact and chip.name[:2] == DEFAULT_CHIP[:2])
