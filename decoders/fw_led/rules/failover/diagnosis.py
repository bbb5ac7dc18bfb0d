"""The diagnosis of FDIN against DIN. The first rule that applies decides.

FDIN of a chip is wired to DIN of the chip before it, so it carries one more packet in front (Dx), starts a
packet earlier, and ends at the same time. A rule returns None to leave the frames to the next rule, and UNPROVEN to
end the search without a diagnosis.
"""

from ..frames import DIN, Frame
from .groups import Group
from .measures import FRAGMENTS, FRAMES, SKEW_BITS, History, Pair

HEALTHY = "healthy"
#: How far FDIN may seem to lead in a cut frame before DIN counts as dead, when DIN was alive just before.
_UNKNOWN_LEAD_PACKETS = 16


class InputState:
    """What the two inputs show. `code` is a finding's code, HEALTHY, or None when the frames prove nothing."""

    def __init__(
        self,
        code: "str | None",
        partly: bool = False,
        lead_bits: int = 0,
        bit: "int | None" = None,
        endless: bool = False,
    ) -> None:
        self.code = code
        #: The dead line had data for a part of the frame.
        self.partly = partly
        self.lead_bits = lead_bits
        #: For a mismatch, the first bit of DIN that differs; None when it is the header that does.
        self.bit = bit
        #: The dead line never pauses.
        self.endless = endless


UNPROVEN = InputState(None)
_HEALTHY = InputState(HEALTHY)


def _dropout(fdin_surplus: int) -> InputState:
    return InputState("main-dead" if fdin_surplus > 0 else "backup-dead", partly=True)


def _is_silent(frames: "list[Frame]", packet: int) -> bool:
    """Stray pulses are no data; a short frame that is cut may be."""
    return not any(len(frame.values) >= packet or frame.cut for frame in frames)


def _other_was_due(frames: "list[Frame]", packet: int, packets: int, lead: int) -> bool:
    """Whether a frame has `packets`, or if cut, so many that a line `lead` packets later had to start."""
    return any(
        len(frame.values) >= packet * (max(lead, 1) + 1 if frame.cut_end else 2 if frame.cut else packets)
        for frame in frames
    )


def one_line_never_pauses(group: Group, packet: int, past: History) -> "InputState | None":
    if not group.overrunning or past.beside_overrun != FRAMES:
        return None
    return InputState("main-dead" if group.overrunning.role == DIN else "backup-dead", endless=True)


def one_line_drops_out_for_long(group: Group, packet: int, past: History) -> "InputState | None":
    """Until the long frame ends, the other line's may yet prove to be proper frames."""
    if group.overrunning and not group.overrun_ends:
        return UNPROVEN
    if not group.overrunning or past.beside_overrun != FRAGMENTS:
        return None
    return InputState("backup-dead" if group.overrunning.role == DIN else "main-dead", partly=True)


def one_line_has_only_spikes(group: Group, packet: int, past: History) -> "InputState | None":
    """An open wire picks up the other's edges. Some of the spikes are long enough to read as bits."""
    for spiky, other, code in ((group.din, group.fdin, "main-dead"), (group.fdin, group.din, "backup-dead")):
        if group.are_spikes(spiky) and other and not group.are_spikes(other):
            return InputState(code)
    return None


def din_is_silent(group: Group, packet: int, past: History) -> "InputState | None":
    lead = 1 if past.code == "main-dead" else past.lead_packets
    if lead is None:
        lead = _UNKNOWN_LEAD_PACKETS if past.din_had_frames else 1
    silent = _is_silent(group.din, packet) and _other_was_due(group.fdin, packet, 2, lead)
    return InputState("main-dead") if silent else None


def fdin_is_silent(group: Group, packet: int, past: History) -> "InputState | None":
    packets = 2 if past.code == "lines-swapped" else 1  # a frame of one packet then never reaches FDIN
    was_due = _other_was_due(group.din, packet, packets, -(past.lead_packets or 0))
    return InputState("backup-dead") if was_due and _is_silent(group.fdin, packet) else None


def too_short_for_both(group: Group, packet: int, past: History) -> "InputState | None":
    return None if group.din and group.fdin else UNPROVEN


def one_line_outlasts_the_capture(group: Group, packet: int, past: History) -> "InputState | None":
    """The pieces that a loose contact leaves of one frame are not all of one length."""
    for endless, others, code in (
        (group.din, group.fdin, "main-dead"),
        (group.fdin, group.din, "backup-dead"),
    ):
        lengths = [len(frame.values) for frame in others if not frame.cut]
        proper = len(lengths) > 1 and len(set(lengths)) == 1 and not lengths[0] % packet
        if proper and len(endless) == 1 and endless[0].cut == "both":
            return InputState(code, endless=True)
    return None


def frame_breaks_up(group: Group, packet: int, past: History) -> "InputState | None":
    if len(group.din) == len(group.fdin) == 1:
        return None
    return InputState("main-dead" if len(group.din) >= len(group.fdin) else "backup-dead", partly=True)


#: Whether each input has one frame. If none of these applies, the two frames make a `Pair`.
GROUP_RULES = (
    one_line_never_pauses,
    one_line_drops_out_for_long,
    one_line_has_only_spikes,
    din_is_silent,
    fdin_is_silent,
    too_short_for_both,
    one_line_outlasts_the_capture,
    frame_breaks_up,
)


def one_line_is_inverted(pair: Pair, past: History) -> "InputState | None":
    """Its stuck highs have the finding. In a frame of equal bits, only the level before it shows that."""
    differs_after_rest = pair.one_has_rested and pair.difference is not None and pair.runs_in_step()
    return UNPROVEN if differs_after_rest or pair.upside_down else None


def one_packet_more(pair: Pair, past: History) -> "InputState | None":
    return (data_differs(pair, past) or _HEALTHY) if pair.whole and pair.extra == pair.packet else None


def one_line_starts_late(pair: Pair, past: History) -> "InputState | None":
    """It was stuck high when its frame was due."""
    late = pair.lead - pair.packet
    was_stuck = pair.din_was_high if late > 0 else pair.fdin_was_high
    return _dropout(late) if was_stuck and abs(late) > SKEW_BITS and abs(pair.overhang) <= SKEW_BITS else None


def one_line_stops(pair: Pair, past: History) -> "InputState | None":
    if pair.starts_known:
        explains_length = pair.overhang * (pair.extra - pair.packet) > 0
        stops = pair.starts_in_step() and abs(pair.overhang) > SKEW_BITS and explains_length
    else:  # a second controller port that starts with the first ends a packet later
        stops = abs(pair.overhang) > SKEW_BITS + pair.packet
    return _dropout(pair.overhang) if stops and not pair.may_pause else None


def dropout_goes_on(pair: Pair, past: History) -> "InputState | None":
    """A line that has been healthy is not wired wrongly, even if it lacks whole packets."""
    missing = pair.extra - pair.packet
    dropout = _dropout(missing)
    lacks_bits = missing % pair.packet or (missing and pair.whole and past.healthy_lead is not None)
    return dropout if pair.ends_known and lacks_bits and dropout.code == past.code else None


def din_gains_bits(pair: Pair, past: History) -> "InputState | None":
    """That is a partial packet, and nothing more."""
    gains = pair.whole and pair.extra < pair.packet and pair.has_gained_bits() and pair.runs_in_step()
    return UNPROVEN if gains else None


def one_line_loses_bits(pair: Pair, past: History) -> "InputState | None":
    """A wrong wire would lead by whole packets, and a chip of another kind by whole bytes."""
    if not pair.whole or abs(pair.overhang) > SKEW_BITS or pair.has_gained_bits():
        return None
    odd_length = pair.extra % (8 if past.healthy_lead is None else pair.packet)
    return _dropout(pair.extra - pair.packet) if odd_length or pair.runs_in_step() else None


def din_has_the_extra_packet(pair: Pair, past: History) -> "InputState | None":
    return InputState("lines-swapped") if pair.whole and pair.extra == -pair.packet else None


def lines_are_equal(pair: Pair, past: History) -> "InputState | None":
    return InputState("backup-tied") if pair.whole and not pair.extra and pair.agrees_at(0) else None


def other_length(pair: Pair, past: History) -> "InputState | None":
    return InputState("backup-offset", lead_bits=pair.extra) if pair.whole else None


def din_starts_first(pair: Pair, past: History) -> "InputState | None":
    """A second controller port may start late, and one colour fits either way."""
    if not (pair.starts_known and pair.lead_packets == -1 and pair.agrees_at(-pair.packet)):
        return None
    late_port = past.healthy_lead != 1 and past.code != "lines-swapped" and pair.agrees_at(pair.packet)
    return None if late_port else InputState("lines-swapped")


def lines_start_together(pair: Pair, past: History) -> "InputState | None":
    """A second controller port may do so too, but then its data lies a packet further on."""
    together = pair.starts_known and abs(pair.lead) <= SKEW_BITS and abs(pair.extra) <= SKEW_BITS
    if not (together and len(pair.din.values) >= pair.packet and pair.agrees_at(0)):
        return None
    return None if pair.second_port and pair.agrees_at(pair.packet) else InputState("backup-tied")


def bits_missing_inside(pair: Pair, past: History) -> "InputState | None":
    missing = pair.extra - pair.lead - pair.overhang
    return _dropout(missing) if pair.difference is not None and abs(missing) > SKEW_BITS else None


def data_differs(pair: Pair, past: History) -> "InputState | None":
    differs = pair.difference is not None or pair.header_differs
    return InputState("backup-mismatch", bit=pair.difference) if differs else None


PAIR_RULES = (
    one_line_is_inverted,
    one_packet_more,
    one_line_starts_late,
    one_line_stops,
    dropout_goes_on,
    din_gains_bits,
    one_line_loses_bits,
    din_has_the_extra_packet,
    lines_are_equal,
    other_length,
    # Only cut frames get this far.
    din_starts_first,
    lines_start_together,
    bits_missing_inside,
    data_differs,
)
