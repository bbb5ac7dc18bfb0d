"""Which channel a user means by a name, a path or a number."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ..errors import UsageError
from .capture import Channel

_MOST_LISTED = 64


def find_channel(channels: Sequence[Channel], wanted: str | int) -> int:
    """Its position. A name counts before an index, a path before its ending, and exact case before any."""
    text = str(wanted)
    by_name = isinstance(wanted, str)
    tests: list[Callable[[Channel], bool]] = [
        lambda channel: channel.name == wanted,
        lambda channel: wanted in channel.paths,
        lambda channel: by_name and any(path.endswith(f".{text}") for path in channel.paths),
        lambda channel: by_name and channel.name.casefold() == text.casefold(),
        lambda channel: str(channel.index) == text,
        lambda channel: (
            by_name and any(f".{path}".casefold().endswith(f".{text}".casefold()) for path in channel.paths)
        ),
    ]
    for test in tests:
        found = [at for at, channel in enumerate(channels) if test(channel)]
        if len(found) == 1:
            return found[0]
        if found:
            candidates = [channels[at] for at in found]
            if all(channel.paths for channel in candidates):
                paths = _listed((channel.paths[0], channel.index) for channel in candidates)
                raise UsageError(
                    f"{text!r} fits several channels; give more of the path, or an index: {paths}"
                )
            raise UsageError(f"several channels are named {text!r}; give an index from {listed(channels)}")
    raise UsageError(f"unknown channel {text!r}; the channels are {listed(channels)}")


def listed(channels: Sequence[Channel]) -> str:
    """For a message."""
    return _listed((channel.name, channel.index) for channel in channels)


def _listed(channels: Iterable[tuple[str, int]]) -> str:
    names = [f"{name} ({index})" for name, index in channels]
    return ", ".join(names[:_MOST_LISTED] + ["..."] * (len(names) > _MOST_LISTED))
