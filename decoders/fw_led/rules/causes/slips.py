"""Where a frame has lost or gained bits, as far as the times of its pulses, or its data, show that."""

from ...chips.margins import WORKS
from ..frames import Wire
from ..received import ReceivedFrame
from ..sequence.odd_frames import LEAST_STRETCH_BITS, Difference
from .evidence import Cause, Evidence, at_bit, is_whole, middle, periods_of

_LEAST_BITS = 16
#: Periods of one length that occur more often than this are the controller's habit.
_MOST_ODD = 3
_BUFFER_BITS = (32, 64, 128, 256, 512)
_LEAST_DIFFERENT_BYTES = 3
#: A rebound follows its edge within this time.
_RINGING_NS = 130


def _periods(received: ReceivedFrame) -> "list[int]":
    """Empty for a frame that is cut, or too short to have a usual period."""
    return (
        periods_of(received.frame.rises)
        if is_whole(received) and len(received.frame.values) >= _LEAST_BITS
        else []
    )


def _rooms(received: ReceivedFrame, periods: "list[int]") -> "list[tuple[int, int]]":
    """The bits whose periods leave room for whole bits, each with how many. Together they make whole packets."""
    frame, usual, packet = received.frame, middle(periods), received.packet_bits
    spare = len(frame.values) % packet
    # A controller that toggles its pin in software may give 0 and 1 periods of their own.
    groups = [[period for period, bit in zip(periods, frame.values) if bit == value] for value in (0, 1)]
    own = [middle(group) if len(group) >= _LEAST_BITS // 2 else usual for group in groups]
    least, most, slack = min(own), max(own), usual / 8 + 1
    rooms = {}  # type: dict[int, list[int]]
    for bit, (period, value, high) in enumerate(zip(periods, frame.values, frame.highs)):
        surplus = period - own[value]
        room = int(round(2 * surplus / (least + most)))
        fits = room > 0 and room * least - slack <= surplus <= room * most + slack
        if fits and high < received.wire.limits.over_period:
            rooms.setdefault(room, []).append(bit)
    odd = sorted((bit, room) for room, found in rooms.items() if len(found) <= _MOST_ODD for bit in found)
    alone = [(bit, room) for bit, room in odd if not (spare + room) % packet]
    odd = alone if len(alone) == 1 else odd
    return odd if spare and not (spare + sum(room for _, room in odd)) % packet else []


def room_for_bits(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    periods = _periods(received)
    rooms = _rooms(received, periods) if periods else []
    lost = sum(room for _, room in rooms)
    if not rooms or (seen.right_frames(received) and len(periods) + 1 + lost != seen.due_bits()):
        return None
    bit, usual = rooms[0][0], middle(periods)
    if received.frame.highs[bit] > usual:  # two bits are merged when the low between them is lost
        return at_bit("merged", received, bit, usual=usual)
    form = "lost" if len(rooms) == 1 else "lost-often"
    return at_bit(form, received, bit + 1, period=periods[bit], usual=usual, bits=lost, others=len(rooms) - 1)


def _extra_pulses(received: ReceivedFrame) -> "list[int]":
    """The pulses that share a usual period with the one before, if they are as many as there are bits too many."""
    periods, extra = _periods(received), []  # type: tuple[list[int], list[int]]
    usual = middle(periods) if periods else 0
    for bit in range(1, len(periods)):
        if abs(periods[bit - 1] + periods[bit] - usual) <= usual / 8 + 1 and bit - 1 not in extra[-1:]:
            extra.append(bit)
    return extra if len(extra) == len(received.frame.values) % received.packet_bits else []


def shared_period(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    extra = _extra_pulses(received)
    if not extra:
        return None
    form = "gained" if len(extra) == 1 else "gained-often"
    return at_bit(form, received, extra[0] - 1, usual=middle(_periods(received)), others=len(extra) - 1)


def rebounds(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """Short pulses come right after a fall, more than once."""
    frame, limits = received.frame, received.wire.limits
    soon = max(1, limits.samples(_RINGING_NS) - 1)
    pulses = enumerate(zip(_periods(received), frame.highs, frame.highs[1:]))
    bits = [bit for bit, (period, high, extra) in pulses if period - high <= soon >= extra]
    return at_bit("bounces", received, bits[0]) if len(bits) > 1 else None


def pulse_out_of_step(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """One bit too many, and the first or the last pulse is out of step."""
    periods = _periods(received)
    if not periods or len(periods) % received.packet_bits:
        return None
    usual = middle(periods)
    odd = [bit for bit, period in enumerate(periods) if abs(period - usual) > usual / 3 + 1]
    # Waits after the bytes come a bit late behind a stray pulse, and in their place before one.
    for end, waits in ((0, 0), (len(periods) - 1, 7)):
        is_alone = end in odd and all(bit % 8 == waits for bit in odd if bit != end)
        if is_alone and received.frame.highs[end] < received.wire.limits.over_period:
            form = "last-pulse" if end else "first-pulse"
            return at_bit(form, received, end and end + 1, period=periods[end], usual=usual)
    return None


def pulses_between_frames(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """A few pulses make a frame of their own, beside frames that lack nothing."""
    around = [other for other in (seen.frame(received, -1), seen.frame(received, 1)) if other]
    whole = [other for other in around if is_whole(other)]
    if (
        len(received.frame.values) > _MOST_ODD
        or not whole
        or any(other not in seen.right_frames(received) for other in whole)
    ):
        return None
    if received.frame.cut or not (len(around) == 2 or received.number == 1 or seen.has_ended):
        return None
    numbers = [received.number] + [other.number for other in around]
    cause = Cause("pulses", received.location(), numbers, count=len(received.frame.values))
    are_right = all(bits <= _MOST_ODD or bits == seen.due_bits() for bits in seen.sink.lengths)
    cause.effect = WORKS if are_right and ("reset-short", received.wire) not in seen.sink.symptoms else None
    return cause


def _splice(seen: Evidence, received: ReceivedFrame) -> "tuple[Difference, int | None] | None":
    """How a frame is one of those around it, with one stretch put in or taken out; and that frame's number."""
    for other in seen.right_frames(received) if is_whole(received) else ():
        change = Difference(bytes(other.frame.values), bytes(received.frame.values), received.packet_bits)
        if change.gained and change.is_spliced:
            return change, other.number
    return None


def bit_before_the_data(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    found = _splice(seen, received)
    if not found or found[0].gained != 1 or found[0].tail < len(found[0].usual) or found[0].head >= 8:
        return None
    return at_bit("bit-in-front", received, 0, other=found[1])


def bits_spliced(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    found = _splice(seen, received)
    if not found or abs(found[0].gained) > 2 or found[0].head >= min(len(found[0].usual), len(found[0].odd)):
        return None
    form = "gains" if found[0].gained > 0 else "lacks"
    return at_bit(form, received, found[0].head, bits=abs(found[0].gained), other=found[1])


def stretch_spliced(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """That shows the place, and no cause. An animation may add whole packets."""
    found = _splice(seen, received)
    is_inside = found and found[0].head < min(len(found[0].usual), len(found[0].odd))
    return (
        at_bit("", received, found[0].head)
        if found and is_inside and found[0].gained % seen.packet_bits
        else None
    )


def one_bit_short(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    bits, lengths = len(received.frame.values), seen.sink.lengths
    if not is_whole(received) or bits != seen.due_bits() - 1 or not lengths[bits + 1] >= lengths[bits]:
        return None
    return Cause("one-short", received.location(), [received.number], due=bits + 1)


def stretch_repeated(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """As many bits as there are too many are a copy. Where that number is unknown, a usual buffer's are tried."""
    if not is_whole(received):
        return None
    bits, packet_bits, found = bytes(received.frame.values), received.packet_bits, _splice(seen, received)
    described = found[0].describe() if found and len(bits) % packet_bits else None
    if found and described and described[0] == "inserts":
        return at_bit("inserts", received, found[0].head, bits=found[0].gained)
    usual = [count for count in _BUFFER_BITS if not (len(bits) - count) % packet_bits and count % packet_bits]
    for count in [len(bits) - seen.due_bits()] if seen.due_bits() else usual:
        bit = _find_repeat(bits, count, packet_bits)
        if bit is not None:
            return at_bit("inserts", received, bit, bits=count)
    return None


def odd_frame_repeats(seen: Evidence, wire: Wire) -> "Cause | None":
    """In a still picture, the frames around it show what was sent twice."""
    odd = seen.symptom("odd-frame", wire)
    if not odd or odd.form not in ("inserts", "repeats"):
        return None
    return Cause(odd.form, odd.locations[0], [odd.locations[0].frame], bits=odd.figures["bits"])


def _find_repeat(bits: bytes, count: int, packet_bits: int) -> "int | None":
    """Where a copy of `count` earlier bits begins, judged by the frame alone.

    A transmitter plays again the buffer that it has just sent, or the other of its two. A picture may repeat
    itself too, but only by whole packets; so such a copy counts only if nothing else in the frame is like it.
    """
    if count < LEAST_STRETCH_BITS or count % 8 or count == packet_bits:
        return None
    for back in (count, 2 * count):
        if len(bits) < back + count:
            break
        changed = int.from_bytes(bits[back:], "big") ^ int.from_bytes(bits[:-back], "big")
        differs = changed.to_bytes(len(bits) - back, "big")
        at = differs.find(bytes(count))
        while at >= 0:
            stop = differs.find(1, at)
            stop = len(differs) if stop < 0 else stop
            first = at + -at % 8 if at + -at % 8 + count <= stop else at
            if stop - at < 2 * count and _is_telling(bits, first, count, back, packet_bits):
                return first + back
            at = differs.find(bytes(count), stop)
    return None


def _is_telling(bits: bytes, first: int, count: int, back: int, packet_bits: int) -> bool:
    stretch = bits[first : first + count]
    if len({stretch[at : at + 8] for at in range(0, count, 8)}) < _LEAST_DIFFERENT_BYTES:
        return False
    if back % packet_bits:
        return True
    return bits.count(stretch) == 2 and (
        count <= packet_bits or stretch[packet_bits:] != stretch[:-packet_bits]
    )
