"""A logic analyzer that is capturing."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable

from ...errors import CaptureError, Error, UsageError
from ...options import Options
from ...srfile import unitsize
from ..capture import Capture
from ..common.samples import sample_blocks
from ..common.sigrok_messages import only_samples
from .settings import channels_to_switch_on, config_words, rate_to_ask, read_listing
from .sigrok_cli import LOG_TRANSFERS, SigrokCli

_IS_WINDOWS = os.name == "nt"
_PLUG_IN = (
    "Plug the analyzer in, and close any program that uses it, such as PulseView. An FX2 board also needs the "
    "firmware sigrok-firmware-fx2lafw, on Linux sigrok's udev rules, and on Windows the WinUSB driver."
)
#: What sigrok-cli says of a wrong call, and what to do.
_WRONG_CALLS = {
    r"Driver .* not found": (
        "`sigrok-cli --list-supported` names the drivers. Those for Kingst and Pico are newer than libsigrok 0.5.2."
    ),
    r"[0-9]+ devices found": "Give one as `sigrok-cli --scan` writes it, such as fx2lafw:conn=1.4",
    r"device option|for option|needs a value|channel group": "`sigrok-cli -d {device} --show` lists its settings.",
}
_NOT_THE_STRIP = "That is no fault of the strip, and what followed was not seen."


class Device:
    """`options.device`, with the named channels on. Its raw samples come from `descriptor`."""

    def __init__(self, options: Options, *, endless: bool = True) -> None:
        """Starts the capture, which unless `endless` need last only `options.duration_s`.

        Raises UsageError or CaptureError, which say what to install, plug in or change.
        """
        if not (options.device and options.device.isprintable()):
            raise UsageError("--device needs a sigrok driver, such as fx2lafw")
        self._name = options.device
        words = [f"--driver={self._name}"]
        if _IS_WINDOWS and re.match(r"sigrok-cli 0\.([0-6]\.|7\.[01]\b)", self._ask(["--version"])):
            raise UsageError(
                "On Windows, sigrok-cli before 0.7.2 corrupts the samples that it passes on. Install a newer one."
            )
        # Unlike --scan, this opens the device, and so waits for one that restarts with its new firmware.
        listing = read_listing(self._name.partition(":")[0], self._ask([*words, "--show"]))
        if listing is None:
            raise CaptureError(f"{self._name}: no device was found. {_PLUG_IN}")
        try:
            if endless and not listing.can_stream:
                raise UsageError(
                    "it cannot stream, which watch needs. `check --device` judges one capture from it"
                )
            self.channels = channels_to_switch_on(listing, options)
            self.samplerate_hz = rate_to_ask(listing, self.channels, options.samplerate_hz)
        except UsageError as error:
            raise UsageError(f"{self._name}: {error}") from None
        settings = [f"samplerate={self.samplerate_hz}", *["continuous=on"] * listing.has_stream_switch]
        words += config_words(settings, options.device_options)
        if not listing.rates_hz:  # such a driver takes the nearest rate that it has
            taken = re.fullmatch(r"(?:uint64 )?([1-9][0-9]*)\s*", self._ask([*words, "--get=samplerate"]))
            self.samplerate_hz = int(taken[1]) if taken else self.samplerate_hz
        #: The samples in `options.duration_s`.
        self.sample_count = max(1, round(options.duration_s * self.samplerate_hz))
        self._can_stream = listing.can_stream
        self._usual_unitsize = unitsize(len(self.channels if listing.driver == "fx2lafw" else listing.names))
        self._run = SigrokCli(
            [
                *words,
                f"--channels={','.join(listing.names[channel.index] for channel in self.channels)}",
                "--output-format=binary",
                LOG_TRANSFERS,
                "--continuous" if listing.can_stream else f"--samples={self.sample_count}",
            ]
        )
        self.descriptor = self._run.output.fileno()

    def unitsize(self) -> int:
        """The bytes in a sample, once one has come. Most drivers send all their bits, whichever channels are on."""
        self._run.read_log()
        return self._run.unitsize or self._usual_unitsize

    def has_lost_samples(self) -> bool:
        """If not, all that has been read so far is without a gap."""
        self._run.read_log()
        return self._run.has_lost_samples

    def capture(self, chunks: Iterable[bytes]) -> Capture:
        """From all that is read from `descriptor`, once that has begun. A channel that is off is not in it."""
        size, bits = self.unitsize(), [channel.index for channel in self.channels]
        return Capture(
            tuple(self.channels),
            self.samplerate_hz,
            "stated",
            lambda: sample_blocks(only_samples(chunks), size, bits),
        )

    def stop(self) -> None:
        self._run.stop()

    def why_it_ended(self) -> str:
        """Stops it. Raises UsageError if it has refused a setting."""
        has_lost_samples = self.has_lost_samples()
        self.stop()
        if has_lost_samples:
            return (
                f"Samples were lost on USB. {_NOT_THE_STRIP} Try another cable, give the analyzer a USB port of its "
                "own, or lower --samplerate."
            )
        if self._run.unitsize is None and isinstance(error := self._failure(self._run), UsageError):
            raise error
        if not self._can_stream:
            return (
                f"The device has sent too few samples. {_NOT_THE_STRIP} It cannot stream, so shorten --duration or "
                f"lower --samplerate.{_said(self._run)}"
            )
        # fx2lafw ends a capture without a word, both at an overrun and when it is unplugged.
        return (
            "The device has stopped sending: it was unplugged, or it overran because USB or this computer could not "
            f"keep up. {_NOT_THE_STRIP} Plug it in again, give it a USB port of its own, or lower "
            f"--samplerate.{_said(self._run)}"
        )

    def _ask(self, words: list[str]) -> str:
        run = SigrokCli(words)
        if (answer := run.answer()) is None:
            raise self._failure(run)
        return answer

    def _failure(self, run: SigrokCli) -> Error:
        text = f"{self._name}: the device cannot be used.{_said(run)}"
        for complaint, advice in _WRONG_CALLS.items():
            if re.search(complaint, run.complaints()):
                return UsageError(f"{text} {advice.format(device=self._name)}")
        return CaptureError(f"{text} {_PLUG_IN}")


def _said(run: SigrokCli) -> str:
    return f' sigrok-cli said: "{run.complaints()}"' if run.complaints() else ""
