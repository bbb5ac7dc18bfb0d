"""`fw-decoder simulate`."""

from __future__ import annotations

import errno
import os
import shlex
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from fw_decoder.errors import UsageError
from fw_decoder.readers import parse_samplerate
from fw_decoder.simulator import Simulation
from fw_decoder.simulator.content import PATTERNS
from fw_decoder.simulator.plan import Plan, make_plan
from fw_decoder.simulator.recorder import raw_stream, record
from fw_decoder.simulator.simulation import BACKUP_FEEDS
from fw_decoder.simulator.strip import Net, Probe
from fw_led.chips.layout import BIT_ORDERS
from fw_led.units import counted, format_hz, parse_ns

from .terminal import is_terminal

__all__ = ["command"]

_LIVE_DEFAULTS: dict[str, Any] = {"frames": 600, "reset_ns": 15e6}

_EPILOG = """\b
Nets are din7, fdin7, do7 and so on; do0 is the controller's output.
Faults last for every frame, or for those named, as in open:din7@2-3:
  dead:6           chip 6 puts nothing out
  open:din7        the wire is broken
  stuck:fdin7      the net is held at a pulse's level (or give =high or =low)
  tied:7           FDIN of chip 7 is wired to its DIN
  swapped:7        DIN and FDIN of chip 7 are exchanged
  wrong:fdin7=do4  the wire comes from the wrong chip
  flip:do2:5.3     on do2, bit 3 of chip 5's packet is inverted
  glitch:do2:5.3   on do2, a spike follows that bit
  bad-header:do2   the header's check word is wrong there (or, with no net, as sent)
  stall:5.3=20us   the controller pauses after that bit
  short-reset=90us the low after the frame is this short
  lost-bit:do2:5.3 on do2, that bit's pulse is missing
  extra-bit:do2:5.3  on do2, a pulse that chips read as a 0 follows that bit
  inverted:do2     the signal is inverted there (or, with no net, as sent)
  long-high:5.3    the controller holds that bit high (=TIME)
  retry:5.3        it pauses after that bit (=TIME), and starts the frame again
  repeat:5.3=64    it sends the last 64 bits again, which shifts the rest
  stale:5.3=64     it sends the last 64 bits in place of the next 64
  shift:5.3=8      the data after that bit comes 8 bits late
  stop:5.3         the frame ends after that bit
  skip@2           frame 2 is left out
  wide-packets=32  each packet is padded to 32 bits
  spi-gaps=500ns   bits are made of 3 SPI bits, with a gap after each SPI byte
  rests-high=1ms   the pin rests high into the frame's first bit
  boot-text=74880  serial text at that baud rate precedes frame 1
  power-up         a high, a stray pulse and a blank frame precede frame 1
  at-once=600ns    the capture starts this long before the first bit

\b
Examples:
  fw-decoder simulate good.sr --chip FW1834 --length 30
  fw-decoder simulate dead.sr --fault dead:6 --at 7
  fw-decoder simulate slow.sr --t0h 460 --jitter 20 --probe din1=DIN
  fw-decoder simulate tail.sr --spare 1 --probe din1=DIN --probe do8=DO
  fw-decoder simulate clock.sr --chip FW3124 --text 12.59 --text 13.00
  fw-decoder simulate - --live --at 7 --fault dead:6@200-400 | fw-decoder watch - --auto
"""


_Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def _parsed(flag: str, field: str, metavar: str, parse: Callable[[str], float], text: str) -> _Decorator:
    def convert(context: click.Context, parameter: click.Parameter, value: str | None) -> float | None:
        try:
            return None if value is None else parse(value)
        except ValueError as error:
            raise UsageError(f"{flag}: {error}") from None

    return click.option(flag, field, metavar=metavar, callback=convert, help=text)


def _time(flag: str, text: str) -> _Decorator:
    return _parsed(flag, flag[2:] + "_ns", "TIME", parse_ns, text)


def _count(flag: str, text: str) -> _Decorator:
    default = getattr(Simulation, flag[2:])
    return click.option(flag, type=int, metavar="N", default=default, show_default=True, help=text)


@click.command("simulate", epilog=_EPILOG, short_help="Write a simulated capture, healthy or with faults.")
@click.argument("out", type=click.Path())
@click.option(
    "--chip", metavar="NAME", help=f"Any that 'fw-decoder chips' lists.  [default: {Simulation.chip}]"
)
@click.option("--order", metavar="LETTERS", help="One letter a channel, in wire order, such as GRB or GRBW.")
@click.option("--bit-order", type=click.Choice(BIT_ORDERS, case_sensitive=False), help="[default: msb]")
@_count("--length", "Chips on the strip.")
@_count("--spare", "Packets sent beyond the last chip.")
@click.option(
    "--first-backup",
    type=click.Choice(BACKUP_FEEDS, case_sensitive=False),
    help="What feeds FDIN of chip 1.  [default: port, a second one on the controller]",
)
@_count("--frames", "Frames to send.  [default: one for each --colours or --text, or 3]")
@click.option("--pattern", metavar="NAME", help=f"{', '.join(PATTERNS)}.  [default: rainbow; FW3124: count]")
@click.option("--colours", metavar="LIST", multiple=True, help="A frame, such as red,00ff80. Repeatable.")
@click.option("--text", multiple=True, help="A frame for FW3124, four digits a chip. Repeatable.")
@click.option(
    "--modes",
    metavar="LIST",
    multiple=True,
    help="The frames' mode commands in turn, such as normal,din,fdin.",
)
@_time("--t0h", "The controller's high for a 0, such as 360 or 360ns.  [default: typical]")
@_time("--t1h", "The controller's high for a 1.  [default: typical]")
@_time("--period", "From rise to rise.  [default: typical, and room for the jitter]")
@_time("--reset", "The low between frames, such as 300us.  [default: legal on every net]")
@_time("--jitter", "Each high and period is off by up to this much.")
@click.option(
    "--ppm", "clock_ppm", type=float, metavar="PPM", help="The controller's clock is this much too fast."
)
@_time("--delay", "Each chip's delay from input to DO.  [default: typical]")
@click.option("--fault", "faults", metavar="FAULT", multiple=True, help="See below. Repeatable.")
@_count("--spikes", "Spikes that an open net picks up in each frame.")
@_count("--at", "Probe this chip's DIN, FDIN and DO.  [default: 1, without --probe]")
@click.option("--probe", "probes", metavar="NET[=NAME]", multiple=True, help="Probe a net. Repeatable.")
@_parsed("--samplerate", "samplerate_hz", "RATE", parse_samplerate, "Such as 100M.  [default: 24M]")
@click.option("--cut-start", type=float, metavar="SHARE", help="Miss this much of the first frame, 0 to 1.")
@click.option("--cut-end", type=float, metavar="SHARE", help="Miss this much of the last frame, 0 to 1.")
@_count("--seed", "Decides jitter, spikes, the random pattern and the sampling phase.")
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
@click.option(
    "--live", is_flag=True, help="With - for OUT, at real speed. Without --frames: 600 frames, 15 ms apart."
)
def command(out: str, force: bool, live: bool, **fields: Any) -> None:
    """Simulate a strip chip by chip, and write what a logic analyzer would see to OUT, a sigrok .sr file.

    With - for OUT, raw samples go to standard output, for `watch`.
    """
    given = {name: value for name, value in fields.items() if value is not None}
    if live and out != "-":
        raise UsageError("--live sends samples to standard output; give - in place of the file")
    plan = make_plan(Simulation(**(_LIVE_DEFAULTS if live and "frames" not in given else {}) | given))
    if out == "-":
        _stream(plan, live)
        return
    record(out, plan, overwrite=force)
    strip = plan.strip
    shown = click.format_filename(out)
    click.echo(
        f"Wrote {shown}, a simulated capture: {counted(len(plan.frames), 'frame')} for {strip.length:,} x "
        f"{strip.chip.name}, sampled at {format_hz(plan.simulation.samplerate_hz)}."
    )
    click.echo("Channels: " + ", ".join(f"{probe.name} ({probe.net})" for probe in plan.probes))
    click.echo("Faults: " + (", ".join(plan.simulation.faults) or "none"))
    if any(probe.net.first_packet > strip.packets for probe in plan.probes):
        click.echo("The last chip's DO stays silent unless a packet is left over; add --spare 1.")
    words = ["fw-decoder", "check", shown, *_chip_options(plan), *_line_options(plan.probes)]
    click.echo("Check it with: " + (subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)))


def _stream(plan: Plan, paced: bool) -> None:
    """The probes become D0, D1 and so on. It ends quietly when its reader has gone, and at Ctrl-C."""
    if is_terminal(sys.stdout):
        raise UsageError("raw samples are not for a terminal; pipe them into `fw-decoder watch -`")
    try:
        with suppress(KeyboardInterrupt), open(sys.stdout.fileno(), "wb", closefd=False) as pipe:
            for piece in raw_stream(plan, paced):
                pipe.write(piece)
                pipe.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows' closed pipe
            raise UsageError(f"standard output cannot be written: {error.strerror}") from None


def _chip_options(plan: Plan) -> list[str]:
    chip, layout = plan.strip.chip, plan.strip.layout
    options = ["--chip", chip.name]
    if layout.order != chip.order:
        options += ["--order", layout.order]
    if layout.mirrored:
        options += ["--bit-order", plan.simulation.bit_order]
    return options


def _line_options(probes: list[Probe]) -> list[str]:
    """The probe nearest the controller is DIN, and those further down the strip are DOs."""
    main = sorted(
        (probe for probe in probes if probe.net.pin != "fdin"),
        key=lambda probe: (probe.net.first_packet, probe.net.pin),
    )
    din = (main or probes)[0]
    at = din.net.first_packet
    dos = [probe for probe in main if probe.net.first_packet > at]
    fdins = [probe for probe in probes if probe.net == Net("fdin", at)][:1]
    roles = [("din", din), *(("fdin", probe) for probe in fdins), *(("do", probe) for probe in dos)]
    options = []
    if len(roles) < len(probes) or any(probe.name != role.upper() for role, probe in roles):
        options = [word for role, probe in roles for word in (f"--{role}", probe.name)]
    if at:
        options += ["--at", str(at)]
    spans = [probe.net.first_packet - at for probe in dos]
    if spans != [1]:
        options += [word for span in spans for word in ("--span", str(span))]
    return options
