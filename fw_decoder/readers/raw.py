"""Raw logic samples, as `sigrok-cli -O binary` writes them, from a file or a pipe."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from .capture import Block, Capture, Channel, ReadOptions
from .common.faults import MAX_UNITSIZE, Unreadable
from .common.rates import known_rate
from .common.samples import sample_blocks
from .common.sigrok_messages import announced_rate, only_samples


def open_raw(head: bytes, chunks: Callable[[], Iterable[bytes]], options: ReadOptions) -> Capture:
    """`chunks` gives all the bytes, of which `head` is the first few."""
    unitsize = options.unitsize
    if not 1 <= unitsize <= MAX_UNITSIZE:
        raise Unreadable(f"--unitsize is {unitsize}, and must be 1 to {MAX_UNITSIZE}")
    rate = known_rate(announced_rate(head), options)
    if rate is None:
        raise Unreadable(
            "it is not a sigrok, VCD, CSV, DSView, ATK-Logic or Logic 2 capture; if it holds raw samples, give "
            "--samplerate (and --unitsize for more than 8 channels)"
        )
    bits = range(8 * unitsize)

    def blocks() -> Iterator[Block]:
        return sample_blocks(only_samples(chunks()), unitsize, bits)

    return Capture(tuple(Channel(f"D{bit}", bit) for bit in bits), *rate, blocks)
