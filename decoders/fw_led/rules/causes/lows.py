"""Long lows in and between frames: stalls, retries, short resets, and the holes that a loose contact leaves."""

from bisect import bisect_left

from ...chips.margins import WRONG
from ..frames import PIECE_BITS
from ..received import ReceivedFrame
from ..symptoms import Location
from .evidence import Cause, Evidence, at_bit, is_whole, middle, periods_of
from .spi import read_spi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

#: A controller that is held up for less than this has no fault to mend.
_BRIEF_NS = 9000
#: The lows inside a burst of frames are shorter than those between bursts by this factor.
_BURST = 3
#: With 8 or 4 SPI bits for each.
_BITS_IN_A_SPI_BYTE = (1, 2)


class Parts:
    """A frame, header included, split at its longest lows. Only its first PIECE_BITS are looked at."""

    def __init__(self, received: ReceivedFrame) -> None:
        frame = received.frame
        self._packet_bits, self._header_bits = received.packet_bits, received.wire.header_bits
        values, rises, highs = b"", [], []  # type: tuple[bytes, list[int], list[int]]
        for piece in [frame.header, frame] if frame.header else [frame]:
            values += bytes(piece.values[:PIECE_BITS])
            rises.extend(piece.rises[:PIECE_BITS])
            highs.extend(piece.highs[:PIECE_BITS])
        periods = periods_of(rises) or [0]
        lows = [period - high for period, high in zip(periods, highs)]
        self.period = middle(periods)
        #: The longest low, and where it lies.
        self.low = max(lows)
        end = rises[min(lows.index(self.low) + 1, len(rises) - 1)]
        self.location = received.locate(end - self.low, end)
        least = max(received.wire.limits.pause if frame.pauses else 2 * self.period, self.low // 2, 1)
        splits = [bit for bit, low in enumerate(lows, 1) if low >= least]
        self.count = len(splits) + 1
        self._all = [values[first:stop] for first, stop in zip([0] + splits, splits + [len(values)])]
        self._has_start = not frame.cut_start
        has_end = not frame.cut_end and len(frame.values) <= PIECE_BITS
        #: The lengths of the parts that are seen whole.
        self.lengths = [len(part) for part in self._all[not self._has_start : None if has_end else -1]]
        self._strides = [len(part) for part in self._all[not self._has_start or bool(frame.header) : -1]]

    def stride(self) -> "int | None":
        """The bits before each pause, if that is seen twice or more and is always the same."""
        return self._strides[0] if len(self._strides) > 1 and len(set(self._strides)) == 1 else None

    def packets_each(self) -> "int | None":
        """The packets in each part, if all have the same number. One is no sign: a controller may pause so."""
        if len(self.lengths) < 2 or len(set(self.lengths)) > 1:
            return None
        packets, spare = divmod(self.lengths[0] - self._header_bits, self._packet_bits)
        return packets if packets > 1 and not spare else None

    def are_frames_of(self, bits: int) -> bool:
        """Whether there are several parts, each as long as a frame with so many bits of packets."""
        return bits > 0 and len(self.lengths) > 1 and set(self.lengths) == {bits + self._header_bits}

    def restart(self, due_bits: int) -> "int | None":
        """How many bits are sent again after the first pause, where a repeating picture does not explain it.

        `due_bits` is the usual length of a frame, or 0.
        """
        if not self._has_start or self.count < 2 or not self._all[1].startswith(self._all[0]):
            return None
        head, rest = self._all[0], self._all[1]
        if due_bits and self.lengths[1:] == [due_bits + self._header_bits] and len(head) >= 8:
            return len(head)
        is_varied = (head * 2).find(head, 1) == len(head) and not rest.startswith(head * 2)
        return len(head) if is_varied and len(head) - self._header_bits > self._packet_bits else None


def parts_of(seen: Evidence, received: ReceivedFrame) -> Parts:
    key = Parts, received.number
    if key not in seen.memo:
        seen.memo[key] = Parts(received)
    parts = seen.memo[key]  # type: Parts
    return parts


def _length(frames: "list[ReceivedFrame]") -> int:
    """If they are one frame. What was taken for the header of each but the first is then data."""
    return sum(len(one.frame.values) + one.wire.header_bits for one in frames) - frames[0].wire.header_bits


def _low_before(received: "ReceivedFrame | None") -> int:
    return received.frame.first_rise - received.frame.low_since if received else 0


def _between(form: str, frames: "list[ReceivedFrame]", **figures: "Any") -> Cause:
    """A fault in the low between the first two of some frames."""
    first, second = frames[:2]
    chip = first.pause_at(second.frame.first_rise)[1]
    location = Location(first.frame.end, second.frame.first_rise, first.number, chip)
    return Cause(form, location, [one.number for one in frames], pause=_low_before(second), **figures)


def _runs_from(seen: Evidence, received: ReceivedFrame) -> "list[list[ReceivedFrame]]":
    """Each run of two or more whole frames that has this one in it, the shortest first."""
    runs = [(back, seen.following(seen.frame(received, -back))) for back in range(4)]
    found = [frames[:stop] for back, frames in runs for stop in range(max(2, back + 1), len(frames) + 1)]
    return sorted(found, key=len)


def _latch(seen: Evidence, after: ReceivedFrame) -> str:
    """What DO shows of the low before a frame: a chip that has latched keeps a packet again."""
    if after.forwarded_bits is None or after.frame.cut or not after.packets:
        return "may-latch" if after.after_short_reset else "latches"
    if after.forwarded_bits == len(after.frame.values):
        return "no-latch-proven"
    was_kept = after.forwarded_bits and after.forwarded_bits <= len(after.frame.values) - after.packet_bits
    return "latch-proven" if was_kept else "may-latch" if after.after_short_reset else "latches"


def _latch_inside(seen: Evidence, received: ReceivedFrame) -> str:
    """The same for the pauses inside a frame."""
    if received.forwarded_bits is None or not received.frame.pauses or received.frame.cut:
        return "may-latch" if received.frame.pauses else "harmless"
    kept = (seen.cascades[0].stated_span or seen.cascades[0].seen_span or 1) * seen.packet_bits
    again = len(received.frame.values) - received.forwarded_bits - kept
    if 0 < again <= (parts_of(seen, received).count - 1) * kept:
        return "latch-proven"
    return "no-latch-proven" if not again and received.forwarded_bits else "may-latch"


def _come_sooner(seen: Evidence, frames: "list[ReceivedFrame]") -> bool:
    around = max(_low_before(frames[0]), _low_before(seen.frame(frames[-1], 1)))
    return max(map(_low_before, frames[1:])) < 0.75 * around


def frame_in_pieces(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """Frames that together are as long as one should be."""
    for frames in _runs_from(seen, received):
        bits = _length(frames)
        if bits % seen.packet_bits or not (
            bits == seen.due_bits() if seen.chips else seen.sink.lengths[bits]
        ):
            continue
        # Frames of whole packets may be meant, unless they follow each other sooner than the others do.
        lengths = [len(one.frame.values) for one in frames]
        is_rare = all(seen.sink.lengths[length] <= min(2, seen.sink.lengths[bits]) for length in lengths)
        if seen.chips or _come_sooner(seen, frames) or is_rare or lengths[0] % seen.packet_bits:
            return _between("pieces", frames, last=frames[-1].number, latch=_latch(seen, frames[1]))
    return None


def pieces_of_packets(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """Frames that meet inside a packet. A chip before the probe may have latched, and kept another packet."""
    frames, bits, packet = seen.following(received), len(received.frame.values), seen.packet_bits
    stop = next((stop for stop in range(1, len(frames) + 1) if not _length(frames[:stop]) % packet), 0)
    frames = frames[:stop]
    if stop < 2 or bits == len(frames[1].frame.values):
        return None
    lacking = seen.due_bits() - _length(frames)
    is_plausible = not seen.due_bits() or 0 <= lacking <= ((seen.setup.at or 2) - 1) * packet
    # Partial frames make whole packets by chance too, if there are enough of them.
    if not is_plausible or not (_come_sooner(seen, frames) or (stop == 2 and seen.sink.lengths[bits] <= 2)):
        return None
    return _between("halves", frames, last=frames[-1].number, latch=_latch(seen, frames[1]))


def pieces_that_recur(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """Frames of unlike lengths come in quick bursts, and each burst has the same length."""
    frames = seen.following(seen.frame(received, -1)) or seen.following(received)
    lows = [_low_before(one) for one in frames[1:]]
    starts = [0] + [at for at, low in enumerate(lows, 1) if low > max(lows) / _BURST]
    bursts = [frames[first:stop] for first, stop in zip(starts, starts[1:])]
    if seen.chips or len(bursts) < 2 or min(map(len, bursts)) < 2 or len(set(map(_length, bursts))) > 1:
        return None
    return _between("bursts", sum(bursts, []), last=bursts[0][-1].number, latch=_latch(seen, frames[1]))


def packet_by_packet(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """Short lows lie between single packets, and the line has true resets as well."""
    frames = seen.following(received)[:3]
    are_single = len(frames) == 3 and all(len(one.frame.values) == seen.packet_bits for one in frames)
    if seen.chips == 1 or not are_single or not all(one.after_short_reset for one in frames[1:]):
        return None
    if seen.sink.resets[received.wire].most <= received.wire.limits.reset_short and not seen.chips:
        return None
    cause = _between("routine", frames, stride=seen.packet_bits, latch=_latch(seen, frames[1]))
    cause.frames = None
    return cause


def hole(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """A low that lasts as long as the bits that are lacking, so that the sender has gone on meanwhile."""
    model = seen.right_frames(received)
    if not model or not is_whole(received) or model[0].frame.pauses:
        return None
    period = (model[0].frame.last - model[0].frame.start) / (seen.due_bits() - 1)
    for frames in [[received]] + [run for run in _runs_from(seen, received) if len(run) == 2]:
        lacking = seen.due_bits() - _length(frames)
        low = _low_before(frames[1]) if frames[1:] else parts_of(seen, received).low
        if lacking > 1 and abs(low / period - 0.5 - lacking) <= 1.5 + lacking / 20:
            if frames[1:]:
                return _between("hole", frames, bits=lacking)
            return Cause(
                "hole", parts_of(seen, received).location, [received.number], pause=low, bits=lacking
            )
    return None


def restart_in_frame(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    parts = parts_of(seen, received)
    again = parts.restart(seen.due_bits()) if received.frame.pauses else None
    if not again or parts.packets_each() or parts.are_frames_of(seen.due_bits()):
        return None
    return at_bit("restart", received, again - received.wire.header_bits - 1, bits=again, pause=parts.low)


def restart_as_next_frame(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    frames, head = seen.following(received)[:2], bytes(received.frame.values[:PIECE_BITS])
    if len(frames) < 2 or not frames[1].after_short_reset or not 8 <= len(head) < len(frames[1].frame.values):
        return None
    is_again = (
        bytes(frames[1].frame.values).startswith(head) and len(frames[1].frame.values) == seen.due_bits()
    )
    # Where most resets are short, a chip before the probe misses some, and then forwards longer frames.
    is_rare = (
        seen.sink.resets[received.wire].most > received.wire.limits.reset_short
        or len(head) % seen.packet_bits
    )
    return _between("restart", frames, bits=len(head)) if is_again and is_rare else None


def frames_joined(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """A frame is several, with lows between them that are far too short to end one."""
    parts, due = parts_of(seen, received), seen.due_bits()
    packets, form, bits = parts.packets_each(), "joined", len(received.frame.values)
    if parts.are_frames_of(due):
        packets = due // seen.packet_bits
    elif (
        not packets
        or not received.frame.pauses
        or (bits == due if seen.chips else seen.sink.lengths[bits])
        or _latch_inside(seen, received) == "latch-proven"
    ):
        return None
    elif not parts.restart(0):
        others = [seen.frame(received, step) for step in (-1, 1)]
        form = "recurs"
        if len(parts.lengths) < 3 and not any(
            one and parts_of(seen, one).packets_each() == packets for one in others
        ):
            return None
    return Cause(form, parts.location, [received.number], pause=parts.low, packets=packets)


def whole_frames_too_close(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    after = seen.frame(received, 1)
    if not after or not after.after_short_reset or not (received.reliable and after.reliable):
        return None
    lengths = [len(one.frame.values) for one in (received, after) if not one.frame.cut]
    resets = seen.sink.resets[after.wire]
    is_habit = resets.count > 1 and resets.most <= after.wire.limits.reset_short
    are_right = set(lengths) == {seen.due_bits()} and (len(lengths) == 2 or seen.chips or is_habit)
    if not (are_right or (is_habit and lengths and not any(bits % seen.packet_bits for bits in lengths))):
        return None
    latches = [_latch(seen, one) for one in [after] + seen.following(after) if one.after_short_reset]
    cause = _between("short", [received, after], latch=max(latches, key=lambda latch: latch != "may-latch"))
    cause.location.chip, cause.frames = None, None if is_habit else cause.frames
    cause.effect = WRONG if "no-latch-proven" in latches else None
    cause.may_be_misfit = not cause.effect
    return cause


def pause_after_spi_bytes(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    parts = parts_of(seen, received)
    stride = parts.stride()
    if stride in _BITS_IN_A_SPI_BYTE:
        return Cause("spi-pauses", parts.location, bits=stride)
    spi = read_spi([received])
    return Cause("spi-waits", parts.location, slot=spi.slot, gap=spi.gap) if spi else None


def pause_in_frame(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """The line rests inside a frame, and nothing is lacking or added."""
    parts, bits = parts_of(seen, received), len(received.frame.values)
    stride, latch = parts.stride() or 1, _latch_inside(seen, received)
    if parts.count < 2 or not received.reliable or (parts.count > bits / 7 and stride % 8):
        return None
    if not stride % 8:
        return Cause(
            "routine", parts.location, [received.number], pause=parts.low, stride=stride, latch=latch
        )
    is_brief = received.wire.limits.ns(parts.low) < _BRIEF_NS
    if is_brief and not seen.symptom("period-long"):
        return None  # the controller's interrupts are brief, and break no limit
    meets_inside = bisect_left(received.frame.rises, parts.location.end) % seen.packet_bits
    is_one_frame = bits == seen.due_bits() or (meets_inside and not bits % seen.packet_bits)
    if latch != "latch-proven" and (received.frame.cut or not is_one_frame):
        return None
    parts.location.chip = received.pause_at(parts.location.end)[1]
    return Cause("pause", parts.location, [received.number], pause=parts.low, latch=latch)
