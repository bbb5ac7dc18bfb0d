"""Why every frame has a wrong length, or wrong values."""

from ...chips.layout import Layout, other_chips_text
from ...chips.table import CHIPS
from ..frames import DO, Wire
from ..symptoms import Symptom
from .evidence import Cause, Evidence, is_whole


def _length_symptom(seen: Evidence, wire: Wire) -> "Symptom | None":
    return seen.symptom("chip-count", wire) or seen.symptom("partial-packet", wire)


def _steady_bits(seen: Evidence) -> int:
    """The wrong length that most frames have and no right one contradicts, or else 0."""
    lengths = seen.sink.lengths
    bits, times = max(lengths.items(), key=lambda item: item[::-1], default=(0, 0))
    is_only_frame = seen.has_ended and seen.sink.last_number == 1 and not bits % 8
    is_steady = is_only_frame or (times > 1 and 2 * times > sum(lengths.values()))
    return bits if is_steady and not lengths[seen.due_bits()] else 0


def _picture_has_own_packets(seen: Evidence) -> bool:
    """Whether bytes are clearly more alike a packet apart than a byte more or less apart."""
    frames = [one for _, one in sorted(seen.sink.kept.items()) if is_whole(one)]
    data, size = frames[0].data(0, frames[0].packets) if frames else b"", seen.packet_bits // 8
    own, *others = [
        sum(abs(byte - later) for byte, later in zip(data[: -size - 1], data[lag:]))
        for lag in (size, size - 1, size + 1)
    ]
    return 2 * own < min(others)


def packets_of_another_chip(seen: Evidence, wire: Wire) -> "Cause | None":
    symptom, bits, own = _length_symptom(seen, wire), _steady_bits(seen), seen.packet_bits
    if not symptom:
        return None
    if seen.chips:
        alike = [chip for chip in CHIPS if Layout(chip).bits * seen.chips == bits]
        if not alike or abs(bits - seen.due_bits()) == own or _picture_has_own_packets(seen):
            return None
        other = max(alike, key=lambda chip: chip.popularity).name
        return Cause(
            "size", symptom.locations[0], bits=bits, chips=seen.chips, size=bits // seen.chips, other=other
        )
    # Packets of another size must fit every frame, and those of this size must fail in most.
    lengths, common = seen.sink.lengths, 0
    for bits in lengths:
        while bits:
            common, bits = bits, common % bits
    partial = sum(times for bits, times in lengths.items() if bits % own)
    is_steady = 2 * partial > sum(lengths.values()) and (partial > 1 or seen.has_ended)
    return (
        Cause("fits", symptom.locations[0], bits=common)
        if is_steady and other_chips_text(common) and not _picture_has_own_packets(seen)
        else None
    )


def chip_keeps_another_size(seen: Evidence, wire: Wire) -> "Cause | None":
    symptom = seen.symptom("do-offset" if wire.role == DO else "backup-offset", wire)
    bits = symptom.figures["kept" if wire.role == DO else "lead"] if symptom else 0
    if (
        not symptom
        or seen.was_right(wire)
        or bits <= 0
        or not bits % seen.packet_bits
        or not other_chips_text(bits)
    ):
        return None
    return Cause("keeps", symptom.locations[0], bits=bits)


def steady_wrong_length(seen: Evidence, wire: Wire) -> "Cause | None":
    symptom, bits, own = _length_symptom(seen, wire), _steady_bits(seen), seen.packet_bits
    if not symptom or not bits:
        return None
    due = seen.due_bits() or own * max(1, int(round(bits / own)))
    if 0 < bits - due < seen.setup.first_chip * own and not bits % own:
        return None  # a chip that is bridged before the probe leaves a packet too many as well
    return Cause("length", symptom.locations[0], bits=bits, due=due)


def values_in_another_order(seen: Evidence, wire: Wire) -> "Cause | None":
    wrong = seen.symptom("wrong-value", wire)
    slips = wrong.figures.get("slips", []) if wrong else []
    is_order = slips and slips[0] in ("order", "bytes-reversed", "packets-reversed")
    return Cause(slips[0], wrong.locations[0], order=wrong.figures["order"]) if wrong and is_order else None
