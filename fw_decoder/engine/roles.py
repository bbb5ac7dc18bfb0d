"""Which channel is which line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from fw_led.rules.frames import DO, FDIN

from ..errors import UsageError
from ..options import Options, several
from ..readers.capture import Channel

_DIN_NAMES = ("DIN", "DI")
_DO_NAMES = ("DO", "DOUT")
_FDIN_NAMES = ("FDIN", "FDI", "FI", "BIN")
_MOST_LISTED = 64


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
        return [at for at, channel in enumerate(channels) if channel.name.strip().upper() in names]

    dins = [_find(channels, name) for name in several(options.din)]
    dos = [_find(channels, name) for name in several(options.do)]
    fdins = [] if options.fdin is None else [_find(channels, options.fdin)]
    if not (dins or dos or fdins):
        dins = named(_DIN_NAMES)
        if dins:
            dos, fdins = named(_DO_NAMES), named(_FDIN_NAMES) if has_backup else []
    elif not dins:
        dins = named(_DIN_NAMES)
        if not dins:
            raise UsageError(f"name DIN too, with --din; the channels are {_listed(channels)}")

    paired = len(several(options.din)) > 1
    spans = several(options.span)
    if spans and len(spans) != len(dos):
        raise UsageError(f"--span needs one DO each; name it with --do, from {_listed(channels)}")
    if len(expected) > 1 and not several(options.din):
        for name in expected:
            if all(channel.name != name for channel in channels):
                raise UsageError(f"--expect has frames for {name!r}; the channels are {_listed(channels)}")
        if dins:
            dins += [at for at, channel in enumerate(channels) if channel.name in expected and at not in dins]
    if not dins:
        return [Roles(at, guessed=channel.name not in expected) for at, channel in enumerate(channels)]
    if len(fdins) > 1 or (len(dins) > 1 and (fdins or (dos and not paired))):
        raise UsageError(
            f"several channels are named for one role; pick with --din, --do and --fdin from {_listed(channels)}"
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


def _find(channels: Sequence[Channel], wanted: str | int) -> int:
    """A name counts before an index, and exact letter case before any."""
    text = str(wanted)
    tests = [
        lambda channel: channel.name == wanted,
        lambda channel: isinstance(wanted, str) and channel.name.casefold() == text.casefold(),
        lambda channel: str(channel.index) == text,
    ]
    for test in tests:
        found = [at for at, channel in enumerate(channels) if test(channel)]  # type: ignore[no-untyped-call]
        if len(found) > 1:
            raise UsageError(f"several channels are named {text!r}; give an index from {_listed(channels)}")
        if found:
            return found[0]
    raise UsageError(f"unknown channel {text!r}; the channels are {_listed(channels)}")


def _listed(channels: Sequence[Channel]) -> str:
    names = [f"{channel.name} ({channel.index})" for channel in channels[:_MOST_LISTED]]
    return ", ".join(names + ["..."] * (len(channels) > _MOST_LISTED))
