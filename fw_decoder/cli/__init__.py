"""The `fw-decoder` command. Each subcommand is a module, loaded only when it runs."""

from __future__ import annotations

import gc
import os
import sys
from importlib import import_module
from typing import NoReturn

import click

from .._version import __version__
from ..errors import Error
from .terminal import complain, complaining, prepare_streams

_COMMANDS = (
    "decode", "check", "station", "watch", "simulate", "view", "show", "install-plugin", "chips", "timing",
)  # fmt: skip
_WRONG_CALL = 2
_INTERRUPTED = 130
#: More than a small capture needs, so that its objects are searched once, when it is done.
_OBJECTS_BETWEEN_COLLECTIONS = 10_000

_EXAMPLES = """\b
Examples:
  fw-decoder decode strip.sr --chip FW1834
  fw-decoder check lot/ --chips 60 --junit lot.xml --html lot.html
  fw-decoder check probe.sr --din D0 --do D1 --fdin D2 --at 7
  fw-decoder station --config station.toml --out lot
  fw-decoder watch --device fx2lafw --auto
  fw-decoder simulate dead.sr --fault dead:6 --at 7
  fw-decoder view strip.sr
  fw-decoder timing WS2812B --clock 72MHz
  fw-decoder show strip.sr -o strip.gif
"""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        # What is imported stays to the end. Looking for garbage in it slows start-up, exit and forked workers.
        gc.disable()
        command: click.Command = import_module(f".{cmd_name.replace('-', '_')}", __name__).command
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        gc.enable()
        return command


@click.group(cls=_Commands, epilog=_EXAMPLES, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fw-decoder", message="%(prog)s %(version)s")
def _group() -> None:
    """Decode and check captures of single-wire LED buses: colours, timing, forwarding and failover."""


def main() -> NoReturn:
    """Status 1 means only that a unit has failed, so nothing else may end with it."""
    # No linear algebra is done, and starting its threads takes longer than checking a small capture.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prepare_streams()
    try:
        status = _group.main(prog_name="fw-decoder", standalone_mode=False, windows_expand_args=False)
    except click.ClickException as error:
        with complaining():
            error.show()
        status = _WRONG_CALL
    except Error as error:
        complain(str(error))
        status = _WRONG_CALL
    except (click.Abort, KeyboardInterrupt):
        complain("interrupted")
        status = _INTERRUPTED
    except Exception as error:
        complain(f"failed with {error!r}")
        status = _WRONG_CALL
    gc.freeze()  # spares the exit a last search for garbage
    sys.exit(status)
