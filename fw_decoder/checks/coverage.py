"""What lies between the probes: the checks of each input's chain, and what a pass leaves unproven."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from fw_led.chips.headers import DIN_ONLY, FDIN_ONLY
from fw_led.rules.cascade.modes import BROKEN, PROVED
from fw_led.rules.cascade.probe import Cascade
from fw_led.words.templates import chips_text

from ..engine.strip_run import StripRun
from ..result import Forwarding
from .assessment import Assessment

_LEDS = "No data line shows whether the LEDs light."
_NOT_OBEYED = (
    "Nothing shows that the chips obey the mode command: with neither word does {} come in half the time. They "
    "may not know these words, which are assumed."
)
_NO_PORT = (
    "{} is silent with FDIN only. Either FDIN of chip 1 is not wired, or a backup wire is open. Give a known-good "
    "capture with --expect, or probe that FDIN."
)
_AS_KNOWN_GOOD = (
    "The known-good capture proves the chain through {}, and this one does not. Capture whole frames in all three "
    "modes."
)


def chain_assessments(run: StripRun) -> Iterator[Assessment]:
    """Only where a mode test was made, or was meant: a controller may send one word all the time."""
    for probe, known in zip(run.strip.cascades, run.known_good, strict=True):
        name, chains = run.names[probe.wire], run.chains
        was_tried = {DIN_ONLY, FDIN_ONLY} <= probe.tail.modes() and probe.span != 1
        for pin, state, due, chips in (
            ("DIN", chains.din(probe), known and known.din_chain, _chips(run, probe)),
            ("FDIN", chains.fdin(probe), known and known.fdin_chain, chains.backup_chips(probe)),
        ):
            statement = f"With {pin} only, the data passes {chips_text(chips)}"
            item = Assessment(f"{pin.lower()}-chain", name, statement)
            if pin == "FDIN" and probe in run.without_port:
                if _is_unwired(run, known):
                    continue
                item.doubt, item.essential = _NO_PORT.format(name), True
            elif state == BROKEN:
                item.also = ("do-silent",)
            elif not state and due == PROVED:
                item.doubt, item.essential = _AS_KNOWN_GOOD.format(pin), True
            elif not state and was_tried and not any(map(probe.is_silent_in, probe.tail.missed)):
                item.doubt = _NOT_OBEYED.format(name)
            elif not state:
                continue
            yield item


def _is_unwired(run: StripRun, known: Forwarding | None) -> bool:
    is_dead = run.setup.first_chip == 1 and ("backup-dead", run.strip.fdin) in run.collector.symptoms
    return is_dead or bool(known and known.fdin_chain == BROKEN)


def _chips(run: StripRun, probe: Cascade) -> Sequence[int]:
    return range(run.setup.first_chip, run.setup.first_chip + (probe.span or 1))


def not_covered(run: StripRun) -> list[str]:
    probes = [probe for probe in run.strip.cascades if run.collector.intact_frames[probe.wire] and probe.span]
    has_backup, is_probed = bool(run.setup.chip.backup_pin), bool(run.collector.healthy_frames)
    if not probes:
        others = " but that of the probed chip" * is_probed
        return [
            "No DO shows that any chip works.",
            *[f"No backup wire is proved{others}."] * has_backup,
            _LEDS,
        ]
    first, chains, sentences = run.setup.first_chip, run.chains, []
    last = max(_chips(run, probe)[-1] for probe in probes)
    if has_backup:
        sure = max((_chips(run, one)[-1] for one in probes if chains.din(one) == PROVED), default=first - 1)
        alive = {_chips(run, probe)[-1] for probe in probes}
        # A chip that the data passes with FDIN only works, though its DIN wire may be open.
        alive.update(*(chains.backup_chips(probe) for probe in probes if chains.fdin(probe) == PROVED))
        hidden = [chip for chip in range(sure + 1, last) if chip not in alive]
        if wires := range(max(first, sure) + 1, last + 1):
            dead = f"a dead chip among {chips_text(hidden)}, or " if hidden else ""
            sentences.append(f"The backup line would hide {dead}an open DIN wire into {chips_text(wires)}.")
        if backups := [chip for chip in chains.unproved_backups() if not (is_probed and chip == first)]:
            sentences.append(f"No backup wire is proved into {chips_text(backups)}.")
    before = f"before chip {first} or " * (first > 1)
    counted_from = "" if run.setup.at else ", counted from the DIN probe,"
    return [*sentences, f"No chip {before}after chip {last}{counted_from} is tested.", _LEDS]
