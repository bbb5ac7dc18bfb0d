"""A stretch that a frame sends twice, as a DMA or RMT buffer does that is refilled late. Bits are a byte each."""

LATE_REFILL = "Likely cause: a DMA or RMT buffer was refilled late."
#: A shorter stretch is found elsewhere in a picture by chance.
LEAST_STRETCH_BITS = 32
_LEAST_DIFFERENT_BYTES = 3


def find_repeat(bits: bytes, count: int, packet_bits: int) -> "int | None":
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
