"""Gives the lines their roles: as the options say, else as the channels are named, else as the signals show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from fw_led.chips.chip import Chip
from fw_led.rules.setup import Setup

from ..engine.roles import Roles, assign
from ..errors import UsageError
from ..options import Options, several
from ..readers.capture import Channel, find_channel
from .chains import Chain, chains_of, delay_ns, without_copies
from .line import LedLine
from .survey import Survey


@dataclass(frozen=True)
class Given:
    """The roles that are settled before the signals are compared, as positions in the capture's channels."""

    dins: tuple[int, ...] = ()
    dos: tuple[int, ...] = ()
    fdin: int | None = None

    @property
    def channels(self) -> list[int]:
        return [*self.dins, *([] if self.fdin is None else [self.fdin]), *self.dos]


def stated_roles(channels: Sequence[Channel], options: Options) -> Given:
    position = partial(find_channel, channels)
    dins, dos = (tuple(map(position, several(names))) for names in (options.din, options.do))
    return Given(dins, dos, None if options.fdin is None else position(options.fdin))


def named_roles(channels: Sequence[Channel]) -> Given:
    try:
        strips = [roles for roles in assign(channels, Options(), has_backup=True) if not roles.guessed]
    except UsageError:  # the names contradict each other
        return Given()
    return Given((strips[0].din,), strips[0].dos, strips[0].fdin) if len(strips) == 1 else Given()


def one_chip_delay_ns(chip: Chip) -> float:
    """A shorter delay is that of one chip, not of two. 0 where the datasheet gives none."""
    return 1.4 * (chip.delay_ns or 0)


class Probes:
    """A capture's lines, sorted into strips."""

    def __init__(self, survey: Survey, stated: Given, named: Given) -> None:
        self.survey = survey
        self.stated = stated
        self._delays: dict[tuple[int, int], float | None] = {}
        first = stated.channels + named.channels
        # Of the two sides of an inverting level shifter, the one that idles low is the usual one to read.
        ordered = sorted(survey.lines.values(), key=lambda line: (line.channel not in first, line.idle_level))
        originals, copies = without_copies(ordered, survey.is_whole)
        self.copies = {copy.channel: original.channel for copy, original in copies.items()}
        self.chains = chains_of(sorted(originals, key=lambda line: line.channel))
        self.given = self._with_names(stated, named)

    def chain(self, channel: int | None) -> Chain | None:
        line = self._original(channel)
        return next((chain for chain in self.chains if line in chain.offsets), None)

    def delay_ns(self, source: int, copy: int) -> float | None:
        if (source, copy) not in self._delays:
            sent, seen = self._original(source), self._original(copy)
            self._delays[source, copy] = delay_ns(sent, seen) if sent and seen else None
        return self._delays[source, copy]

    def may_hide_dead_din(self, roles: Roles, bits: int) -> bool:
        """Whether DIN and DO could be FDIN and DO of one chip with such packets, beside its silent DIN."""
        given, chain = self.given, self.chain(roles.din)
        if roles.fdin is not None or not roles.dos or roles.din in given.dins or roles.dos[0] in given.dos:
            return False
        din, do = self._offset(chain, roles.din), self._offset(chain, roles.dos[0])
        return bool(self.survey.silent) and din is not None and do == din + 2 * bits

    def _original(self, channel: int | None) -> LedLine | None:
        return None if channel is None else self.survey.lines.get(self.copies.get(channel, channel))

    def _offset(self, chain: Chain | None, channel: int | None) -> int | None:
        line = self._original(channel)
        return chain.offsets.get(line) if chain and line else None

    def _with_names(self, stated: Given, named: Given) -> Given:
        """Names count where they agree with the options and can be true. They alone can show a dead line."""
        if not set(stated.dins) <= set(named.dins) or set(named.dins) & {*stated.dos, stated.fdin}:
            return stated
        chain = next(filter(None, map(self.chain, [*named.dins, named.fdin])), None)
        offsets = [self._offset(chain, at) for at in [*named.dins[:1], *named.dos]]
        known = [offset for offset in offsets if offset is not None]
        if not chain or (offsets[0] is not None and offsets[0] > min(known)):
            return stated
        fdin = None if named.fdin in stated.dos else named.fdin
        dos = tuple(at for at in named.dos if at != stated.fdin)
        return Given(
            stated.dins or named.dins, stated.dos or dos, fdin if stated.fdin is None else stated.fdin
        )

    def strips(self, setup: Setup) -> list[Roles]:
        """Every strip with all its lines, if it is of this chip."""
        given = self.given if setup.chip.backup_pin else replace(self.given, fdin=None)
        if len(given.dins) > 1:
            parts = [Given((din,), given.dos[at : at + 1]) for at, din in enumerate(given.dins)]
        else:
            parts = [given] if given.channels else []
        strips = [roles for part in parts if (roles := self._complete(part, setup))]
        if self.stated.channels:
            return strips
        taken = [self.chain(at) for roles in strips for at in roles.channels]
        others = [chain for chain in self.chains if chain not in taken]
        return strips + [roles for chain in others if (roles := self._along(chain, Given(), setup))]

    def _complete(self, given: Given, setup: Setup) -> Roles | None:
        bits, has_backup = setup.layout.bits, setup.chip.backup_pin
        chain = next(filter(None, map(self.chain, given.channels)), None)
        if not chain and len(self.chains) == 1:
            # Beside a dead DIN, lines two packets apart are its FDIN and DO.
            offsets = list(self.chains[0].offsets.values())
            if not given.dins or (has_backup and given.fdin is None and offsets[1:2] == [2 * bits]):
                chain = self.chains[0]
        if not chain:
            return Roles(given.dins[0], given.dos, given.fdin) if given.dins else None
        return self._along(chain, given, setup)

    def _along(self, chain: Chain, given: Given, setup: Setup) -> Roles | None:
        bits, has_backup = setup.layout.bits, setup.chip.backup_pin
        free = {
            line.channel: at for line, at in chain.offsets.items() if line.channel not in self.given.channels
        }
        fdin_offset = self._offset(chain, given.fdin)
        din = given.dins[0] if given.dins else self._din(chain, given, free, setup)
        if din is None:
            return None
        offset = self._offset(chain, din)
        if offset is None:  # DIN is dead
            offset = (fdin_offset or 0) + bits
        fdin = given.fdin
        if fdin is None and has_backup:
            fdin = next((channel for channel, at in free.items() if at == offset - bits), None)
        later = tuple(channel for channel, at in free.items() if at > offset and channel != din)
        dos = given.dos if self.stated.dos else given.dos + later
        offsets = [self._offset(chain, do) for do in dos]
        spans = [
            None if at is None or at <= offset or (at - offset) % bits else (at - offset) // bits
            for at in offsets
        ]
        return Roles(din, dos, fdin, spans=tuple(spans))

    def _din(self, chain: Chain, given: Given, free: dict[int, int], setup: Setup) -> int | None:
        bits, has_backup = setup.layout.bits, setup.chip.backup_pin
        silent = [at for at in self.survey.silent if at not in given.channels]
        ends = [at for do in given.dos if (at := self._offset(chain, do)) is not None]
        inputs = [channel for channel, at in free.items() if not ends or at < min(ends)]
        fdin_offset = self._offset(chain, given.fdin)
        if fdin_offset is not None:
            for offset in (fdin_offset + bits, fdin_offset - bits):
                if near := [channel for channel in inputs if free[channel] == offset]:
                    return near[0]
            return silent[0] if len(silent) == 1 else next(iter(inputs), None)
        # Two lines a packet apart are taken for DIN and DO, unless there is another DO.
        has_do = len(inputs) > 2 or given.dos or any(link.second_port for link in chain.links)
        adjacent = len(inputs) > 1 and free[inputs[1]] - free[inputs[0]] == bits
        if has_backup and given.fdin is None and adjacent and has_do:
            return inputs[1]
        if has_backup and not given.channels and silent and list(free.values())[1:2] == [2 * bits]:
            # Two packets are gone after one chip's delay: it runs on its backup, and its DIN is dead.
            delay = self.delay_ns(inputs[0], inputs[1])
            if delay is not None and delay < one_chip_delay_ns(setup.chip):
                return silent[0]
        return next(iter(inputs), None)


def as_one_command(strips: Sequence[Roles]) -> list[Roles]:
    """What one set of options can say: several strips have no FDIN, and either one DO each or none."""
    if len(strips) < 2:
        return list(strips)
    dos = int(len({roles.dos[0] for roles in strips if roles.dos}) == len(strips))
    return [Roles(roles.din, roles.dos[:dos], spans=roles.spans[:dos]) for roles in strips]
