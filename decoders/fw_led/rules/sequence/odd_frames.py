"""How one frame differs from the still picture around it. The first description that fits is given."""

from ..frames import difference_at

#: A shorter stretch is found elsewhere in a picture by chance.
LEAST_STRETCH_BITS = 32
_NOISE_BITS = 2


class Difference:
    """A frame against the usual one. Both are bits, a byte each."""

    def __init__(self, usual: bytes, odd: bytes, packet_bits: int) -> None:
        self.usual = usual
        self.odd = odd
        self.packet_bits = packet_bits
        self.gained = len(odd) - len(usual)
        #: The bits that agree from the front, and from the back.
        self.head = difference_at(usual, odd)
        self.tail = difference_at(usual[::-1], odd[::-1])
        #: Whether one stretch was put in or taken out, and nothing else has changed.
        self.is_spliced = self.head + self.tail >= min(len(usual), len(odd))

    def describe(self) -> "tuple[str, dict[str, int]] | None":
        """The form of the difference, and its figures. None for what is simply another picture."""
        for rule in (_stops_early, _repeats_inserted, _spliced, _repeats_in_place, _shifted, _few_chips):
            found = rule(self)
            if found:
                return found
        return None

    def may_be_drawn(self) -> bool:
        """Whether chips get other values, as a program may give them; noise changes only a bit or two."""
        if self.gained or self.changed_bits() <= _NOISE_BITS:
            return False
        return not (_repeats_in_place(self) or _shifted(self))

    def changed_bits(self) -> int:
        return bin(int.from_bytes(self.usual, "big") ^ int.from_bytes(self.odd, "big")).count("1")

    def stretch(self) -> bytes:
        """From the first bit that differs to the last, in frames of one length; empty if too plain to place."""
        bits = self.odd[self.head : len(self.odd) - self.tail]
        return (
            bits if not self.gained and len(bits) >= LEAST_STRETCH_BITS and 0 in bits and 1 in bits else b""
        )


def _stops_early(change: Difference) -> "tuple[str, dict[str, int]] | None":
    if change.head == len(change.odd):
        return "stops", {"bits": len(change.odd), "due": len(change.usual)}
    return None


def _repeats_inserted(change: Difference) -> "tuple[str, dict[str, int]] | None":
    """An inserted copy of the bits before it could lie anywhere in a stretch as long as itself."""
    count, leeway = change.gained, change.head + change.tail - len(change.usual)
    if count < 24 or not change.is_spliced or change.head == len(change.usual):
        return None
    starts = range(change.head, change.head - min(leeway, count) - 1, -1)
    for start in starts if count >= LEAST_STRETCH_BITS else starts[:1]:
        bits = change.odd[start : start + count]
        # A transmitter plays again the buffer that it has just sent, or the other of its two.
        if (
            0 in bits
            and 1 in bits
            and any(
                start >= back and change.odd[start - back : start - back + count] == bits
                for back in (count, 2 * count)
            )
        ):
            return "inserts", {"bits": count}
    return None


def _spliced(change: Difference) -> "tuple[str, dict[str, int]] | None":
    if not change.gained or not change.is_spliced:
        return None
    form = "goes-on" if change.head == len(change.usual) else "gains" if change.gained > 0 else "lacks"
    return form, {"bits": abs(change.gained)}


def _repeats_in_place(change: Difference) -> "tuple[str, dict[str, int]] | None":
    bits = change.stretch()
    source = change.usual.rfind(bits, 0, change.head + len(bits) - 1) if bits else -1
    back = change.head - source
    if source < 0 or back % 8 or back < LEAST_STRETCH_BITS:
        return None
    return "repeats", {"bits": back}


def _shifted(change: Difference) -> "tuple[str, dict[str, int]] | None":
    bits, usual = change.stretch(), change.usual
    for count in range(1, min(len(bits) // 2, 1024)):
        if len(bits) - count < LEAST_STRETCH_BITS:
            break
        if usual.startswith(bits[count:], change.head):
            return "later", {"bits": count}
        if usual.startswith(bits[:-count], change.head + count):
            return "earlier", {"bits": count}
    return None


def _few_chips(change: Difference) -> "tuple[str, dict[str, int]] | None":
    if change.gained:
        return None
    size, usual, odd = change.packet_bits, change.usual, change.odd
    chips = sum(usual[at : at + size] != odd[at : at + size] for at in range(0, len(odd), size))
    total = len(odd) // size
    if chips > max(3, total // 8):
        return None
    bits = change.changed_bits()
    if 2 * chips > total and bits > _NOISE_BITS:
        return None
    return "differs", {"bits": bits, "chips": chips}
