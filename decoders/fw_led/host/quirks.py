"""Where the hosts differ from one another."""

import re

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

#: What the versions of Python say when wait() fails and gives no reason.
_NO_REASON = re.compile(
    r"(error return without exception set|<[^>]*\bwait\b[^>]*> returned NULL without setting an \w+)?$"
)


def is_end_of_samples(error: SystemError) -> bool:
    """libsigrokdecode 0.5.3 ends wait() with a failure that has no reason. Any other is a fault."""
    return error.__cause__ is None and bool(_NO_REASON.match(str(error)))


def is_dsview(decoder_class: "Any") -> bool:
    return hasattr(decoder_class, "printlog")


def shares_labels(host_module: "Any") -> bool:
    """PulseView after 0.4.2 stores one set of labels for all annotations of a row that have the same first one.

    It needs a libsigrokdecode that has this output, which 0.5.3 lacks.
    """
    return hasattr(host_module, "OUTPUT_LOGIC")


class UntilSample:
    """A host that does not tell the end, as PulseView 0.4.2, seen as one that does. `count` samples are known of."""

    def __init__(self, host: "Any", count: int) -> None:
        self._host = host
        self._count = count
        self.put = host.put
        self.samplenum = host.samplenum

    def wait(self, conditions: "Any") -> "Any":
        left = self._count - 1 - self.samplenum
        if left <= 0:
            self.samplenum += 1
            raise LastSample
        if conditions[-1].get("skip", left + 1) > left:
            conditions = [one for one in conditions if "skip" not in one] + [{"skip": left}]
        pins = self._host.wait(conditions)
        self.samplenum = self._host.samplenum
        return pins


class LastSample(Exception):
    """The stated number of samples has been read."""


class FromCursor:
    """A host that starts in the middle of a capture, as DSView can, seen as if the capture started there."""

    def __init__(self, host: "Any") -> None:
        self._host = host
        self._first = host.samplenum
        self.samplenum = 0

    def wait(self, conditions: "Any") -> "Any":
        pins = self._host.wait(conditions)
        self.samplenum = self._host.samplenum - self._first
        return pins

    def put(self, start: int, end: int, output: "Any", data: "Any") -> None:
        self._host.put(start + self._first, end + self._first, output, data)
