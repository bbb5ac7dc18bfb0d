"""What the bytes of a packet mean: colour channels, or FW3124's grids of segments."""

import struct
from functools import lru_cache

from ..errors import OptionError
from .chip import SEGMENTS, Chip
from .table import CHIPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence  # novermin

#: The letters of an order, in the sequence in which channels are shown.
LETTERS = "RGBWCAX"
_LETTER_HELP = "R, G, B, W (white), C (cool white), A (amber) and X (unused)"
_LONGEST_ORDER = 16
BIT_ORDERS = ("msb", "lsb")

#: 7-segment shapes with SG0..SG6 wired to a..g. Where two characters share a shape, the first is shown.
GLYPHS = (
    (" ", 0x00), ("0", 0x3F), ("1", 0x06), ("2", 0x5B), ("3", 0x4F), ("4", 0x66), ("5", 0x6D), ("6", 0x7D),
    ("7", 0x07), ("8", 0x7F), ("9", 0x6F), ("A", 0x77), ("b", 0x7C), ("C", 0x39), ("c", 0x58), ("d", 0x5E),
    ("E", 0x79), ("F", 0x71), ("G", 0x3D), ("H", 0x76), ("h", 0x74), ("I", 0x30), ("i", 0x10), ("J", 0x1E),
    ("L", 0x38), ("n", 0x54), ("o", 0x5C), ("P", 0x73), ("q", 0x67), ("r", 0x50), ("t", 0x78), ("U", 0x3E),
    ("u", 0x1C), ("y", 0x6E), ("-", 0x40), ("_", 0x08), ("=", 0x48), ("O", 0x3F), ("S", 0x6D), ("Z", 0x5B),
    ("7", 0x27),
)  # fmt: skip
POINT = 0x80
_CHARACTERS = {shape: character for character, shape in reversed(GLYPHS)}

#: A translation table that mirrors each byte.
REVERSED_BITS = bytes(int("{:08b}".format(byte)[::-1], 2) for byte in range(256))


def character(grid: int) -> str:
    """The 7-segment character that a grid forms, '?' when none, with its decimal point."""
    return _CHARACTERS.get(grid & ~POINT, "?") + ("." if grid & POINT else "")


def segment_names(grid: int) -> str:
    """The lit segments, such as 'b c dp'."""
    names = ("a", "b", "c", "d", "e", "f", "g", "dp")
    return " ".join(name for bit, name in enumerate(names) if grid >> bit & 1)


class Layout:
    """A packet's channels. `names` is the order in which they are shown, `wire_names` as they are sent."""

    def __init__(self, chip: Chip, order: "str | None" = None, bit_order: str = "msb") -> None:
        if bit_order not in BIT_ORDERS:
            raise OptionError("unknown bit order {!r}; use {}".format(bit_order, " or ".join(BIT_ORDERS)))
        self.segments = chip.order == SEGMENTS
        self.mirrored = bit_order == "lsb"
        if self.segments:
            if order:
                raise OptionError("{} has segments and no colour order; set its bit order".format(chip.name))
            self.order = SEGMENTS
            self.names = ["GR0", "GR1", "GR2", "GR3"]
            self.wire_names = self.names if self.mirrored else self.names[::-1]
        else:
            self.order = _checked_order(order or chip.order)
            self.wire_names = _numbered(self.order)
            self.names = sorted(self.wire_names, key=_shown_place)
        self.channel_bits = chip.channel_bits
        self.full_scale = (1 << chip.channel_bits) - 1
        #: A packet's channels, bits and bytes.
        self.count = len(self.names)
        self.bits = chip.channel_bits * self.count
        self.size = self.bits // 8
        #: For each of `names`, its place among the channels on the wire.
        self.positions = [self.wire_names.index(name) for name in self.names]
        #: Each lamp's red, green and blue, as indices into `names`.
        self.lamps = [
            [self.names.index(letter + number) for letter in "RGB"]
            for number in [name[1:] for name in self.names if name[0] == "R"]
            if all(letter + number in self.names for letter in "RGB")
        ]
        in_lamps = [index for lamp in self.lamps for index in lamp]
        others = [index for index in range(self.count) if index not in in_lamps]
        self._colour = "#" + "%0{}x".format(chip.channel_bits // 4) * 3
        self._brief = " ".join([self._colour] * len(self.lamps) + [self.names[at] + "=%d" for at in others])
        self._in_brief = in_lamps + others
        self._template = " ".join(name + "=" + self._number() for name in self.names)

    def _number(self) -> str:
        return "0x%02x" if self.segments else "%d"

    def wire_values(self, packet: bytes) -> "Sequence[int]":
        """A packet's values, in the order of `wire_names`."""
        if self.mirrored:
            packet = packet.translate(REVERSED_BITS)
        if self.channel_bits == 8:
            return packet
        return struct.unpack("{}{}H".format("<" if self.mirrored else ">", self.count), packet)

    def values(self, packet: bytes) -> "list[int]":
        """A packet's values, in the order of `names`."""
        sent = self.wire_values(packet)
        return [sent[position] for position in self.positions]

    def number(self, value: int) -> str:
        """One channel's value as it is shown."""
        return self._number() % value

    def text(self, values: "list[int]") -> str:
        """'R=255 G=128 B=0'."""
        return self._template % tuple(values)

    def colours(self, values: "list[int]") -> "list[str]":
        """'#ff8000' for each lamp, with four digits for each 16-bit channel."""
        return [self._colour % (values[red], values[green], values[blue]) for red, green, blue in self.lamps]

    def brief(self, values: "list[int]") -> str:
        """'#ff8000', '#ff8000 W=16', or FW3124's digits in quotes."""
        if self.segments:
            return '"{}"'.format("".join(character(grid) for grid in values))
        return self._brief % tuple(map(values.__getitem__, self._in_brief))


@lru_cache(64)  # a wrong chip asks the same in every frame
def other_chips_text(bits: int) -> str:
    """Names a few colour chips for which so many bits are whole packets; empty when there is none."""
    by_size = {}  # type: dict[int, list[Chip]]
    for chip in CHIPS:
        size = Layout(chip).bits
        if bits and not bits % size and chip.order != SEGMENTS and not chip.header:
            by_size.setdefault(size, []).append(chip)
    offers = []
    # Exactly one packet is the best match, and after it the smallest packets, which are the most common.
    for size in sorted(by_size, key=lambda size: (size != abs(bits), size))[:2]:
        first, commonest = by_size[size][0], max(by_size[size], key=lambda chip: chip.popularity)
        names = first.name if first is commonest else "{} or {}".format(first.name, commonest.name)
        offers.append("{} ({} bits)".format(names, size))
    if not offers:
        return ""
    return "If every frame is like this, it would fit {}: check the chip and the colour order.".format(
        ", or ".join(offers)
    )


def _checked_order(order: str) -> str:
    letters = order.strip().upper()
    if not 0 < len(letters) <= _LONGEST_ORDER or set(letters) - set(LETTERS):
        raise OptionError(
            "unknown order {!r}; give one letter a channel (at most {}) from {}, such as RGB, GRB, GRBW or "
            "GRBCWX".format(order, _LONGEST_ORDER, _LETTER_HELP)
        )
    return letters


def _shown_place(name: str) -> "tuple[int, int]":
    """Lamp by lamp, and the channels that belong to no lamp last."""
    return int(name[1:] or (0 if name in ("R", "G", "B") else 99)), LETTERS.index(name[0])


def _numbered(order: str) -> "list[str]":
    return [
        letter + (str(order[: index + 1].count(letter)) if order.count(letter) > 1 else "")
        for index, letter in enumerate(order)
    ]
