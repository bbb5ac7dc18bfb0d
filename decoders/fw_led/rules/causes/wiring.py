"""Which wire or chip is at fault, from what `failover` and `cascade` have found."""

from ...chips.margins import AT_RISK, UNKNOWN
from ..cascade.modes import BROKEN, PROVED, Chains
from ..cascade.probe import Cascade
from ..codes import NOTE
from ..frames import DIN, DO, Wire
from ..symptoms import Location, Symptom
from .evidence import Cause, Evidence

#: The code that says of each line that it is dead.
_DEAD = {"DIN": ("main-dead", "no-data"), "FDIN": ("backup-dead",), "DO": ("do-silent",)}
#: A capture that is shorter than so many resets may lie between two frames.
_RESETS_SEEN = 3


def _dead(seen: Evidence, wire: Wire) -> "Symptom | None":
    symptoms = [seen.symptom(code, wire) for code in _DEAD[wire.role]]
    return next((one for one in symptoms if one and one.severity != NOTE and one.form != "header"), None)


def _of(seen: Evidence, form: str, symptom: Symptom, chip: "int | None" = None, steady: bool = True) -> Cause:
    """A cause at a symptom's first place. One that is not `steady` explains only the frames that have it."""
    at = symptom.locations[0]
    location = Location(at.start, at.end, at.frame, chip or seen.setup.at)
    figures = dict(symptom.figures, has_do=bool(seen.cascades), is_counted=bool(seen.chips))
    return Cause(form, location, None if steady else seen.frames_with(symptom), **figures)


def held_while_dead(seen: Evidence, wire: Wire) -> "Cause | None":
    """One high lasts for about as long as the line is dead."""
    dead = _dead(seen, wire)
    if not dead:
        return None
    first, since = dead.locations[0], wire.excerpts.high_since
    highs = [pulse for one in wire.excerpts.done for pulse in zip(one.rises, one.falls)]
    covered = max([min(fall, dead.until) - max(rise, first.start) for rise, fall in highs], default=0)
    stays = since is not None and since <= (first.end if first.frame else first.start) and len(highs) <= 1
    if not stays and covered < 0.9 * (dead.until - first.start):
        return None
    return _of(seen, "held-high" if first.frame else "never-low", dead, steady=not seen.has_data(wire))


def input_drops_out(seen: Evidence, wire: Wire) -> "Cause | None":
    dead = _dead(seen, wire)
    form = dead and {"partly": "drops", "endless": "endless"}.get(dead.form)
    return _of(seen, form, dead, steady=not seen.has_data(wire)) if dead and form else None


def input_is_dead(seen: Evidence, wire: Wire) -> "Cause | None":
    dead = _dead(seen, wire)
    if not dead or wire.role == DO or dead.code == "no-data":
        return None
    return _of(seen, wire.role + "-dead", dead, steady=not seen.has_data(wire))


def only_noise(seen: Evidence, wire: Wire) -> "Cause | None":
    if (
        wire.role != DIN
        or not seen.has_ended
        or any(seen.has_data(line) for line in seen.wires if line.role != DO)
    ):
        return None
    if any(seen.lines[line].bare_frames for line in seen.wires):
        return None
    has_pulses = any(line is wire and code != "no-data" for code, line, _ in seen.unexplained)
    if any(seen.has_data(probe.wire) for probe in seen.cascades):
        form = "only-do"
    elif not has_pulses and seen.sink.symptoms["no-data", wire].until < _RESETS_SEEN * wire.limits.reset:
        return None
    else:
        form = "noise" if has_pulses else "silent" if seen.setup.first_chip == 1 else "ends-before"
    cause, has_backup = Cause(form, Location(0, 0, None, seen.setup.at)), bool(seen.setup.chip.backup_pin)
    if has_backup and not wire.limits.may_be_open and (form == "only-do" or seen.setup.first_chip > 1):
        cause.effect = AT_RISK if form == "only-do" else UNKNOWN
    return cause


def _silent_by_mode(seen: Evidence, wire: Wire) -> "tuple[Chains, Cascade, Symptom] | None":
    chains, silent = Chains(seen.setup, seen.cascades), seen.symptom("do-silent", wire)
    probe = seen.probe(wire)
    return (chains, probe, silent) if probe and silent and chains.follows_mode(probe) else None


def _in_chain(seen: Evidence, form: str, silent: Symptom, **figures: object) -> Cause:
    cause = _of(seen, form, silent)
    cause.location.chip, cause.effect = None, AT_RISK
    cause.figures.update(figures)
    return cause


def wire_hidden(seen: Evidence, wire: Wire) -> "Cause | None":
    """One input's chain is broken, and the other's show that every chip works."""
    found = _silent_by_mode(seen, wire)
    if not found:
        return None
    chains, probe, silent = found
    if chains.din(probe) == BROKEN and not chains.unproved_backups():
        return _in_chain(seen, "hidden-wire", silent)
    if (chains.din(probe), chains.fdin(probe)) != (PROVED, BROKEN):
        return None
    form = "backup-port" if chains.may_lack_port(probe) else "backup-chain"
    last = chains.backup_chips(probe)[-1]  # the chain begins at the controller, wherever DIN is probed
    return _in_chain(seen, form, silent, chips=range(2 - last % 2, last + 1, 2))


def chip_hidden(seen: Evidence, wire: Wire) -> "Cause | None":
    found = _silent_by_mode(seen, wire)
    if not found or found[0].din(found[1]) != BROKEN or found[1].span == 1:
        return None
    return _in_chain(seen, "hidden-chip" if found[0].fdin_mode else "hidden-or-refused", found[2])


def nothing_forwarded(seen: Evidence, wire: Wire) -> "Cause | None":
    """DO is silent, and stays so."""
    silent = None if _silent_by_mode(seen, wire) else seen.symptom("do-silent", wire)
    if not silent or (seen.was_right(wire) and silent.runs[-1][1] < seen.sink.last_number - 1):
        return None
    cause = _of(seen, "silent-do" if silent.figures["span"] == 1 else "silent-chain", silent)
    cause.location.chip = seen.setup.at if silent.figures["span"] == 1 else None
    return cause


def _has_surplus(seen: Evidence) -> bool:
    """Whether the frames that reach the probe still have the packet of the chip before it."""
    wrong, lengths = seen.symptom("wrong-value"), seen.sink.lengths
    if wrong and "later" in wrong.figures.get("slips", ()):
        return True
    return (
        bool(seen.chips and lengths)
        and max(lengths, key=lengths.__getitem__) == seen.due_bits() + seen.packet_bits
    )


def chip_bridged(seen: Evidence, wire: Wire) -> "Cause | None":
    tied, offset, at = seen.symptom("backup-tied", wire), seen.symptom("do-offset", wire), seen.setup.at
    if tied and at != 1 and _has_surplus(seen):
        return _of(seen, "before-bridged", tied, at and at - 1)
    if not offset or seen.was_right(wire) or offset.figures["from_backup"]:
        return None
    packets, spare = divmod(offset.figures["kept"], seen.packet_bits)
    span = offset.figures["span"] or 1
    if offset.form not in ("", "equal") or spare or packets >= span:
        return None
    cause = _of(seen, "bridged" if offset.form else "fewer-chips", offset)
    cause.figures["lacking"], cause.location.chip = span - packets, at if span == 1 else None
    return cause


def values_come_late(seen: Evidence, wire: Wire) -> "Cause | None":
    wrong = seen.symptom("wrong-value", wire)
    if not wrong or seen.setup.first_chip == 1 or wrong.figures.get("slips") != ["later"]:
        return None
    return Cause(
        "earlier-bridged",
        Location(wrong.locations[0].start, wrong.locations[0].end, wrong.locations[0].frame),
    )


def wire_from_elsewhere(seen: Evidence, wire: Wire) -> "Cause | None":
    for code in ("lines-swapped", "backup-tied", "backup-offset"):
        symptom = seen.symptom(code, wire)
        if code == "backup-tied" and seen.chips and not seen.sink.lengths[seen.due_bits()]:
            continue  # no frame shows that the chip before has kept its packet
        if symptom and symptom.severity != NOTE and not seen.was_right(wire):
            return None if symptom.figures["lead"] % seen.packet_bits else _of(seen, code, symptom)
    offset = seen.symptom("do-offset", wire)
    if offset and offset.form in ("more", "equal") and not seen.was_right(wire):
        return _of(seen, "do-on-backup" if offset.figures["from_backup"] else "probes-swapped", offset)
    return None


def comes_and_goes(seen: Evidence, wire: Wire) -> "Cause | None":
    """A line lacks bits in some frames, and is right in others."""
    was_right = seen.was_right(wire)
    for code in ("do-mismatch", "do-offset", "do-silent", "backup-offset"):
        symptom = seen.symptom(code, wire)
        if not symptom or (code == "do-silent" and _silent_by_mode(seen, wire)):
            continue
        if symptom.form == "endless":
            return _of(seen, "endless", symptom)
        is_loss = code != "do-mismatch" or symptom.form in ("stops", "stops-at")
        is_loss &= ("main-dead", seen.wires[0]) not in seen.sink.symptoms
        if is_loss and symptom.form not in ("more", "equal") and (was_right or symptom.form == "stops-at"):
            return _of(seen, "loose", symptom, steady=False)
    return None


def bits_changed(seen: Evidence, wire: Wire) -> "Cause | None":
    """The one chip between two probes sends on other bits than it gets, though those are well formed."""
    mismatch = seen.symptom("do-mismatch", wire)
    probe = seen.probe(wire)
    if not mismatch or mismatch.form or not probe or (probe.span or 1) > 1:
        return None
    is_clean = not any(line.role != DO for _, line in seen.sink.symptoms)
    return _of(seen, "changes-bits", mismatch) if is_clean else None
