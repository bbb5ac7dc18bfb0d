"""Settles on the strips that one set of options can read, and on the best reading of them."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fw_led.chips.revisions import is_listed, other_limits, other_revisions
from fw_led.chips.table import CHIPS

from ..engine.roles import Roles
from ..options import Options
from .chains import Chain
from .ranking import ChipReading, Ranking
from .wiring import Probes


@dataclass(frozen=True)
class Interpretation:
    #: Best first.
    readings: list[ChipReading]
    chains: list[Chain]
    #: Strips that need other options.
    others: list[Chain]
    #: Where no chip fits: the revisions without a name to choose that do, each with its options.
    revisions: dict[str, Options]

    @property
    def best(self) -> ChipReading:
        return self.readings[0]

    @property
    def strips(self) -> list[Roles]:
        return self.best.strips

    @property
    def fitting(self) -> list[ChipReading]:
        """One for each chip that fits. Another order than a chip's own counts only where the best has one."""
        best = self.best
        found: dict[str, ChipReading] = {}
        for reading in self.readings if best.fits else ():
            as_best = best.order and reading.setup.layout.bits == best.setup.layout.bits
            if reading.fits and (not reading.order or as_best):
                found.setdefault(reading.chip.name, reading)
        return list(found.values())


def interpret(probes: Probes, options: Options) -> Interpretation | None:
    """None when no line that the options allow carries LED data."""
    ranking = Ranking(probes, options)
    given = [chain for chain in probes.chains if chain in map(probes.chain, probes.given.channels)]
    if probes.stated.channels or probes.given.dos or probes.given.fdin is not None:
        chains = given or (probes.chains if len(probes.chains) == 1 else [])
    else:
        chains = given + [chain for chain in probes.chains if chain not in given]
        chains = _of_one_kind(ranking, chains) if len(chains) > 1 else chains
    readings = [reading for reading in ranking.readings(chains) if reading.strips] if chains else []
    if not readings or not any(probes.chain(at) for roles in readings[0].strips for at in roles.channels):
        return None
    others = [chain for chain in probes.chains if chain not in chains]
    is_open = options.chip is None and not readings[0].fits
    return Interpretation(readings, chains, others, _revisions(probes, options, chains) if is_open else {})


def _revisions(probes: Probes, options: Options, chains: list[Chain]) -> dict[str, Options]:
    """Each is tried with the very options that are offered for it."""
    found = {}
    for chip in CHIPS:
        for revision in other_revisions(chip):
            if is_listed(revision) or revision.family != chip.name:
                continue
            limits = {name: float(ns) for name, ns in other_limits(chip, revision)}
            own = replace(options, chip=chip.name, limits={**limits, **options.limits})
            for reading in Ranking(probes, own).readings(chains):
                if reading.fits and reading.strips and not reading.order:
                    found[revision.name] = replace(own, invert=reading.setup.invert)
    return found


def _of_one_kind(ranking: Ranking, chains: list[Chain]) -> list[Chain]:
    """The first strip and those that can have its chip. One that no chip fits stays, so that its fault shows."""
    idle_level = chains[0].lines[0].idle_level
    kept: list[Chain] = []
    shared: set[tuple[str, int]] | None = None
    for chain in chains:
        if chain.lines[0].idle_level != idle_level:
            continue
        fitting = [reading for reading in ranking.readings([chain]) if reading.fits]
        likely = [reading for reading in fitting if not reading.unlikely] or fitting
        own = {(reading.chip.name, reading.setup.layout.bits) for reading in likely}
        if not own or shared is None or shared & own:
            kept.append(chain)
            if own:
                shared = own if shared is None else shared & own
    return kept
