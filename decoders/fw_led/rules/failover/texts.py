"""The words for failover diagnoses: what is wrong, which parts to suspect, and where to probe next."""

from ...chips.layout import other_chips_text
from ...units import counted
from ..setup import Setup, assumed_backup_text
from .diagnosis import Diagnosis


def chip_name(setup: Setup, back: int = 0) -> str:
    """The probed chip, or the one `back` places before it."""
    if setup.at:
        return "chip {}".format(setup.at - back)
    return ("the probed chip", "the chip before it", "the chip two before it")[back]


def sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _backup_source(setup: Setup) -> str:
    return "the controller's second port" if setup.at == 1 else "the DIN of " + chip_name(setup, 1)


def lead_text(lead_bits: int, packet_bits: int) -> str:
    packets, spare = divmod(abs(lead_bits), packet_bits)
    return counted(abs(lead_bits), "bit") if spare else counted(packets, "packet")


def describe(
    setup: Setup, diagnosis: Diagnosis, where: str, was_healthy: bool, has_do: bool
) -> "tuple[str, str]":
    """A diagnosis in a few words, and in full. `where` is the place of a mismatch."""
    brief, text = _describe(setup, diagnosis, where, was_healthy, has_do)
    rests_on_dx = diagnosis.code in ("backup-tied", "lines-swapped", "backup-offset")
    return brief, text + (assumed_backup_text(setup.chip) if rests_on_dx else "")


def _describe(
    setup: Setup, diagnosis: Diagnosis, where: str, was_healthy: bool, has_do: bool
) -> "tuple[str, str]":
    code, chip, source = diagnosis.code, chip_name(setup), _backup_source(setup)
    if diagnosis.endless:
        return _never_pauses(setup, code == "main-dead")
    if code == "main-dead":
        return _main_dead(setup, diagnosis.partly, has_do)
    if code == "backup-dead":
        return _backup_dead(setup, diagnosis.partly)
    if code == "backup-tied":
        return "FDIN equals DIN", (
            "FDIN of {} carries the same packets as its DIN, without the extra one in front: after a failover "
            "every later pixel would move by one. Wire FDIN to {}.".format(chip, source)
        )
    if code == "lines-swapped":
        return "DIN has the extra packet", (
            "DIN of {} carries the extra packet that belongs on FDIN. Its two input wires are swapped, and "
            "every pixel from it on is moved by one; or else the two probes are swapped.".format(chip)
        )
    if code == "backup-offset":
        return _backup_offset(setup, diagnosis.lead_bits, was_healthy)
    return "FDIN differs at " + where, (
        "FDIN of {0} has the right length but other data, first at {1}: after a failover the colours would "
        "change. Suspect noise on its wire, a wire from another strip, or {2}; it must come from {3}.".format(
            chip,
            where,
            "the controller" if setup.at == 1 else chip_name(setup, 1) + " changing what it forwards",
            source,
        )
    )


def _never_pauses(setup: Setup, is_din: bool) -> "tuple[str, str]":
    line, other = ("DIN", "FDIN") if is_din else ("FDIN", "DIN")
    return line + " never pauses", (
        "{} of {} has pulses without a reset between them, while {} has frames. Suspect an open wire that picks "
        "up noise, or a probe on another signal.".format(line, chip_name(setup), other)
    )


def _backup_offset(setup: Setup, lead_bits: int, was_healthy: bool) -> "tuple[str, str]":
    bits = setup.layout.bits
    packets, spare = divmod(lead_bits, bits)
    brief = "FDIN {} by {}".format("lags" if lead_bits < 0 else "leads", lead_text(lead_bits, bits))
    text = "{} at {}; it must lead by 1 packet. ".format(brief, chip_name(setup))
    if spare:
        gained = "Likely cause: noise that counts as bits, or a wire from another strip."
        return brief, text + (other_chips_text(lead_bits) or gained)
    wrong = "another chip or strip"
    if setup.at and packets and setup.at > packets:
        wrong = "the DIN of chip {}".format(setup.at - packets)
    text += "It seems wired to {}: move it to {}.".format(wrong, _backup_source(setup))
    if was_healthy:
        text += " As an earlier frame was healthy, a loose contact may instead have cost {} its first bits.".format(
            "DIN" if packets > 1 else "FDIN"
        )
    return brief, text


def _main_dead(setup: Setup, partly: bool, has_do: bool) -> "tuple[str, str]":
    chip = chip_name(setup)
    if setup.at == 1:
        culprit, suspect = "the controller", "the controller's main output or the wire from it"
    else:
        culprit = chip_name(setup, 1)
        suspect = culprit + " or the wire from its DO"
    if partly:
        return "DIN drops out; suspect " + culprit, (
            "DIN of {} drops out inside a frame while FDIN goes on, so suspect a loose contact at {}, and "
            "probe there next.".format(chip, suspect)
        )
    text = "{} has data only on its backup, so suspect {}, and probe there next.".format(
        sentence(chip), suspect
    )
    if setup.at == 1:
        text += " A controller that sends its two ports one after the other looks the same."
    if not has_do:
        text += " It should be running on its backup; only a probe on its DO can prove that."
    return "DIN is dead; suspect " + culprit, text


def _backup_dead(setup: Setup, partly: bool) -> "tuple[str, str]":
    chip = chip_name(setup)
    state = "drops out inside a frame" if partly else "is silent or stuck"
    text = "FDIN of {} {} while DIN has data. ".format(chip, state)
    if setup.at == 1:
        return "FDIN has no data, as is usual at chip 1", (
            text + "That is usual at the first chip, whose backup needs a second controller port."
        )
    text += "Either the backup wire from {} is broken, or ".format(_backup_source(setup))
    if setup.at == 2:
        text += "the controller's main output is dead and chip 1 runs on its backup."
    else:
        text += "{} is dead and {} runs on its backup.".format(chip_name(setup, 2), chip_name(setup, 1))
    text += " Probe the DIN of {} next.".format(chip_name(setup, 1))
    if not setup.at:
        text += " At the first chip of a strip this is usual: say so with --at 1."
    if setup.chip.name == "FW1834":
        text += " FW1834 strips may leave every FI open on purpose: then check with --ignore backup-dead."
    return "FDIN " + ("drops out" if partly else "is dead"), text


def takeover_text(setup: Setup, proved: bool) -> str:
    """What DO has shown about a chip whose DIN is dead."""
    if proved:
        return "DO proves that {} has taken over its backup.".format(chip_name(setup))
    return "DO does not show that {} has taken over its backup.".format(chip_name(setup))


def healthy_text(setup: Setup) -> str:
    return "The backup of {} is healthy: FDIN carries one extra packet, then the same data as DIN.".format(
        chip_name(setup)
    ) + assumed_backup_text(setup.chip)
