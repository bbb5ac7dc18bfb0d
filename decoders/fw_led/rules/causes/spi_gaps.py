"""Bits made of SPI slots, and the pulses that a gap after each SPI byte cuts in two."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence  # novermin

_FIRST_PULSES = 32
#: Slots to a bit. With 4 or 8, no bit straddles two SPI bytes.
_SLOTS = (3, 5, 6, 7)


class SpiGaps:
    def __init__(self, slot: float, splits: "list[int]") -> None:
        #: In samples.
        self.slot = slot
        #: The pulses that the next one continues.
        self.splits = splits


def find_spi_gaps(rises: "list[int]", highs: "list[int]", spare: int, packet_bits: int) -> "SpiGaps | None":
    """Pulses on a grid of slots that stops after every eighth, whose splits explain the `spare` bits."""
    grids = _fitting_grids(rises, highs)
    return next((grid for grid in grids if grid.splits and len(grid.splits) % packet_bits == spare), None)


def may_have_spi_gaps(rises: "Sequence[int]", highs: "Sequence[int]") -> bool:
    """A quick look at the first pulses, which spares most frames the search."""
    return any(_fitting_grids(list(rises[:_FIRST_PULSES]), list(highs[:_FIRST_PULSES])))


def _fitting_grids(rises: "list[int]", highs: "list[int]") -> "Iterator[SpiGaps]":
    periods = [after - before for before, after in zip(rises, rises[1:])]
    # The first bit lies inside the first SPI byte, so its period has no gap.
    alike = [period for period in periods if abs(period - periods[0]) <= 1]
    for slots in _SLOTS:
        slot = sum(alike) / len(alike) / slots
        for first_splits in (False, True):
            splits = _splits(periods, highs, slot, slots, first_splits)
            if splits is not None:
                yield SpiGaps(slot, splits)


def _splits(
    periods: "list[int]", highs: "list[int]", slot: float, slots: int, first_splits: bool
) -> "list[int] | None":
    """None if the pulses do not fit. The first gap gives the length of all; it may split a pulse or not."""
    slack = min(slot / 2, slot / 4 + 1)
    place, gap, splits = 0, 0.0, []
    for pulse, (period, high) in enumerate(zip(periods, highs)):
        fall = place + int(round(high / slot))
        byte_end, next_rise = place - place % 8 + 8, place - place % slots + slots
        if not place < fall <= min(byte_end, next_rise - 1):
            return None
        surplus = period - (next_rise - place) * slot
        if fall == byte_end and (abs(period - high - gap) < abs(surplus - gap) if gap else first_splits):
            splits.append(pulse)
            surplus, next_rise = period - high, byte_end
        if next_rise >= byte_end:
            gap = gap or surplus
            if gap < 1.5 or surplus < gap / 2 - 1:
                return None
        elif abs(surplus) > slack:
            return None
        place = next_rise
    return splits
