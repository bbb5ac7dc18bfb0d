"""Settles on the strips that one set of options can read, and on the best reading of them."""

from __future__ import annotations

from dataclasses import dataclass

from ..engine.roles import Roles
from ..options import Options
from .chains import Chain
from .ranking import Ranking, Reading
from .wiring import Probes


@dataclass(frozen=True)
class Interpretation:
    #: Best first.
    readings: list[Reading]
    chains: list[Chain]
    #: Strips that need other options.
    others: list[Chain]

    @property
    def best(self) -> Reading:
        return self.readings[0]

    @property
    def strips(self) -> list[Roles]:
        return self.best.strips

    @property
    def fitting(self) -> list[Reading]:
        """One for each chip that fits. Another order than a chip's own counts only where the best has one."""
        best = self.best
        found: dict[str, Reading] = {}
        for reading in self.readings if best.fits else ():
            as_best = best.order and reading.setup.layout.bits == best.setup.layout.bits
            if reading.fits and (not reading.order or as_best):
                found.setdefault(reading.chip.name, reading)
        return list(found.values())


def interpret(probes: Probes, options: Options) -> Interpretation | None:
    """None when no line that the options allow carries LED data."""
    ranking = Ranking(probes, options)
    given = [
        chain for chain in probes.chains if any(probes.chain(at) is chain for at in probes.given.channels)
    ]
    if probes.stated.channels or probes.given.dos or probes.given.fdin is not None:
        chains = given or (probes.chains if len(probes.chains) == 1 else [])
    else:
        chains = given + [chain for chain in probes.chains if not any(chain is other for other in given)]
        chains = _of_one_kind(ranking, chains) if len(chains) > 1 else chains
    readings = [reading for reading in ranking.readings(chains) if reading.strips] if chains else []
    if not readings or not any(probes.chain(at) for roles in readings[0].strips for at in roles.channels):
        return None
    others = [chain for chain in probes.chains if not any(chain is other for other in chains)]
    return Interpretation(readings, chains, others)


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
