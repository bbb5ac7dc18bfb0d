"""Why a low between two frames is too short for a reset, judged by the frames on either side."""

from ...units import counted
from ..received import ReceivedFrame


def joined_bits(before: ReceivedFrame, after: ReceivedFrame) -> int:
    """Their length if they are one frame, in which case what was taken for the second's header is data."""
    return len(before.frame.values) + after.wire.header_bits + len(after.frame.values)


def stall_text(before: ReceivedFrame, after: ReceivedFrame, usual_bits: int) -> str:
    """The two are halves of one frame: they meet inside a packet, or are as long together as a usual frame."""
    first, joined = len(before.frame.values), joined_bits(before, after)
    if first % before.packet_bits and not joined % before.packet_bits and first != len(after.frame.values):
        evidence = "meet inside a packet, and together are whole packets"
    elif joined == usual_bits:
        evidence = "together are as long as the frame before them"
    else:
        return ""
    return "Frames {} and {} {}. Likely cause: the controller stalls inside a frame.".format(
        before.number, after.number, evidence
    )


def whole_frames_text(before: ReceivedFrame, after: ReceivedFrame) -> str:
    """Both are frames of the same whole packets."""
    bits = len(before.frame.values)
    if bits != len(after.frame.values) or bits % before.packet_bits:
        return ""
    return "Frames {} and {} each have {}. Likely cause: the controller's reset time is too short.".format(
        before.number, after.number, counted(before.packets, "packet")
    )
