"""Which channel is which line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from fw_led.rules.frames import DO, FDIN

from ..errors import UsageError
from ..options import Options, several
from ..readers.capture import Capture, Channel, NetKind, find_channel, listed

_DIN_NAMES = ("DIN", "DI")
_DO_NAMES = ("DO", "DOUT")
_FDIN_NAMES = ("FDIN", "FDI", "FI", "BIN")
#: Unnamed channels that are each judged as a strip. No analyzer has more.
MOST_BUSY_CHANNELS = 128


@dataclass(frozen=True)
class Roles:
    """One strip's lines, as positions in the capture's channels."""

    din: int
    dos: tuple[int, ...] = ()
    fdin: int | None = None
    #: The channel has no role by name or option, and is a strip only if it carries pulses.
    guessed: bool = False
    #: For each DO, its span if that is stated.
    spans: tuple[int | None, ...] = ()

    @property
    def channels(self) -> list[int]:
        """In the order of `Strip.wires`."""
        return [self.din, *([] if self.fdin is None else [self.fdin]), *self.dos]


def assign(
    channels: Sequence[Channel], options: Options, has_backup: bool, expected: Sequence[str] = ()
) -> list[Roles]:
    """`expected` are the lines that an expectation names. They are strips even when they are idle."""

    def named(names: tuple[str, ...]) -> list[int]:
        """An inner net that is lost to an `x` may have such a name by chance. A DIN with data is not that."""
        lost = (NetKind.OTHER_WITH_X,) if names is _DIN_NAMES else (NetKind.OTHER_WITH_X, NetKind.DATA_WITH_X)
        found = [at for at, channel in enumerate(channels) if channel.name.strip().upper() in names]
        return [at for at in found if not ((net := channels[at].net) and net() in lost)]

    dins = [find_channel(channels, name) for name in several(options.din)]
    dos = [find_channel(channels, name) for name in several(options.do)]
    fdins = [] if options.fdin is None else [find_channel(channels, options.fdin)]
    if not (dins or dos or fdins):
        dins = named(_DIN_NAMES)
        if dins:
            dos, fdins = named(_DO_NAMES), named(_FDIN_NAMES) if has_backup else []
    elif not dins:
        dins = named(_DIN_NAMES)
        if not dins:
            raise UsageError(f"name DIN too, with --din; the channels are {listed(channels)}")

    paired = len(several(options.din)) > 1
    spans = several(options.span)
    if spans and len(spans) != len(dos):
        raise UsageError(f"--span needs one DO each; name it with --do, from {listed(channels)}")
    if len(expected) > 1 and not several(options.din):
        for name in expected:
            if all(channel.name != name for channel in channels):
                raise UsageError(f"--expect has frames for {name!r}; the channels are {listed(channels)}")
        if dins:
            dins += [at for at, channel in enumerate(channels) if channel.name in expected and at not in dins]
    if not dins:
        tried = {
            *candidates(channels),
            *(at for at, channel in enumerate(channels) if channel.name in expected),
        }
        return [Roles(at, guessed=channels[at].name not in expected) for at in sorted(tried)]
    if len(fdins) > 1 or (len(dins) > 1 and (fdins or (dos and not paired))):
        raise UsageError(
            f"several channels are named for one role; pick with --din, --do and --fdin from {listed(channels)}"
        )
    used = dins + dos + fdins
    for at in used:
        if used.count(at) > 1:
            raise UsageError(f"channel {channels[at].name!r} is given for two lines")
    spans = spans or (None,) * len(dos)
    if paired and dos:
        return [Roles(din, (do,), spans=(span,)) for din, do, span in zip(dins, dos, spans, strict=True)]
    return [Roles(din, tuple(dos), fdins[0] if fdins else None, spans=spans) for din in dins]


def left_unchecked(channels: Sequence[Channel], strips: Sequence[Roles]) -> dict[str, str]:
    """The channels that are named as a DO or an FDIN is, and are not checked as one, with that role."""
    used = {at for roles in strips if not roles.guessed for at in roles.channels}
    return {
        channel.name: role
        for role, names in ((DO, _DO_NAMES), (FDIN, _FDIN_NAMES))
        for at, channel in enumerate(channels)
        if at not in used and channel.name.strip().upper() in names
    }


def set_aside(channels: Sequence[Channel], strips: Sequence[Roles], idle: set[int]) -> dict[str, NetKind]:
    """The nets of an HDL dump that were not even tried as strips, when no line was named."""
    if not any(roles.guessed for roles in strips):
        return {}
    used = {at for roles in strips for at in roles.channels} | idle
    return {
        channel.name: channel.net() for at, channel in enumerate(channels) if channel.net and at not in used
    }


def candidates(channels: Sequence[Channel]) -> list[int]:
    """The channels that may be strips: all of an instrument's, and the likeliest nets of an HDL dump."""
    nets = [channel.net() if channel.net and len(channels) > 1 else NetKind.DATA for channel in channels]
    likeliest = min(nets)
    return [at for at, net in enumerate(nets) if net == likeliest]


def idle_among(capture: Capture, tried: Sequence[int]) -> set[int]:
    """Of very many channels, those that never change, and so need no run. One is always left to try.

    Raises UsageError as soon as too many are seen to be busy.
    """
    if len(tried) <= MOST_BUSY_CHANNELS:
        return set()
    idle = set(tried)
    for block in capture.blocks():
        idle = {at for at in idle if not len(block.edges(at))}
        if len(tried) - len(idle) > MOST_BUSY_CHANNELS:
            raise UsageError(
                f"more than {MOST_BUSY_CHANNELS} of its {len(capture.channels):,} channels carry pulses; "
                "name the lines to check with --din, and without --auto"
            )
    return idle if len(idle) < len(tried) else idle - {tried[0]}
