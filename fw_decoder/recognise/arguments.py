"""Options as the text to type."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

from fw_led.chips.chip import LEVEL_LIMITS
from fw_led.units import trimmed

from ..engine.roles import Roles
from ..errors import UsageError
from ..options import Options, several
from ..readers.capture import Channel


def channel_option(channels: Sequence[Channel], at: int) -> str | int:
    """The channel's name, or its index where the name is not its own or cannot be typed."""
    name = channels[at].name
    is_own = sum(channel.name == name for channel in channels) == 1
    can_be_typed = name.isprintable() and name.strip() and not (os.name == "nt" and set(name) & set('"%$`!'))
    return name if is_own and can_be_typed else channels[at].index


def with_lines(options: Options, channels: Sequence[Channel], strips: Sequence[Roles]) -> Options:
    """A span is given only if every DO's is known."""
    dos = [at for roles in strips for at in roles.dos]
    spans = [span for roles in strips for span in roles.spans if span]
    if (count := len(several(options.span))) and not several(options.do):
        if len(dos) < count:
            raise UsageError(
                f"--span needs one DO each, and {len(dos) or 'none'} could be recognised; use --do"
            )
        dos = dos[:count]
    fdin = strips[0].fdin
    return replace(
        options,
        din=options.din
        if several(options.din)
        else [channel_option(channels, roles.din) for roles in strips],
        do=options.do if several(options.do) else [channel_option(channels, at) for at in dos],
        fdin=options.fdin if options.fdin is not None or fdin is None else channel_option(channels, fdin),
        span=options.span or (spans if len(spans) == len(dos) else ()),
    )


def arguments(options: Options) -> str:
    """All that decides how a capture is read, quoted for this system's shell."""
    limits = [
        f"{name}={trimmed(value, 12)}{'V' * (name in LEVEL_LIMITS)}" for name, value in options.limits.items()
    ]
    values = {
        "--chip": options.chip,
        "--order": options.order,
        "--bit-order": None if options.bit_order == "msb" else options.bit_order,
        "--din": options.din,
        "--do": options.do,
        "--fdin": options.fdin,
        "--span": options.span,
        "--at": options.at,
        "--length": options.length,
        "--limit": limits,
        "--samplerate": options.samplerate_hz,
        "--threshold": None if options.threshold_v is None else trimmed(options.threshold_v, 12),
        "--unitsize": None if options.unitsize == 1 else options.unitsize,
        "--from": trimmed(options.from_s, 12) + "s" if options.from_s else None,
        "--to": None if options.to_s is None else trimmed(options.to_s, 12) + "s",
    }
    words = [
        f"{flag} {_quoted(str(value))}"
        for flag, given in values.items()
        if given is not None
        for value in several(given)
    ]
    return " ".join(words + ["--invert"] * options.invert + ["--start-up"] * options.start_up)


def _quoted(word: str) -> str:
    if os.name != "nt":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.=-]+", word) else f'"{word}"'
