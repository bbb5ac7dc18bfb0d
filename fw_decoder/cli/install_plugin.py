"""`fw-decoder install-plugin`."""

from __future__ import annotations

import os
from pathlib import Path

import click

from ..errors import UsageError
from ..pulseview import plugin
from ..pulseview.programs import DECODERS, check_loads, data_home, dsview_decoders, find_program
from ..reports.plain import printable
from .terminal import complain, write

_EXAMPLES = """\b
Examples:
  fw-decoder install-plugin
  fw-decoder install-plugin --dir /usr/local/share/libsigrokdecode/decoders
  fw-decoder install-plugin --uninstall
"""
_OUTCOMES = {
    "installed": "Installed the decoder in {}",
    "upgraded": "Replaced the decoder in {}",
    "current": "The decoder is up to date in {}",
    "removed": "Removed the decoder from {}",
    "absent": "There is no decoder to remove in {}",
}


@click.command(
    "install-plugin", epilog=_EXAMPLES, short_help="Add the decoder to PulseView, sigrok-cli and DSView."
)
@click.option(
    "--dir",
    "given",
    metavar="FOLDER",
    help="The folder of decoders in which fw_led goes.  [default: the one that sigrok searches for this user]",
)
@click.option("--uninstall", is_flag=True, help="Remove the decoder instead.")
def command(given: str | None, uninstall: bool) -> None:
    """Copy the decoder to where PulseView and sigrok-cli look, and check that sigrok-cli loads it.

    If DSView is installed, it gets a copy too. An older copy is replaced. Files that are not the decoder's
    are left alone.
    """
    if given == "":
        raise UsageError("--dir is empty; name a folder, or leave it out")
    decoders = Path(os.path.expanduser(given)) if given else data_home() / DECODERS
    dsview = dsview_decoders()
    if dsview and decoders.resolve() == dsview.resolve():
        _serve_dsview(dsview, uninstall)
        return
    folder = _change(decoders, uninstall)
    if dsview and not given:
        try:
            _serve_dsview(dsview, uninstall)
        except UsageError as error:
            # Its folder is usually the system's, and the other hosts are served all the same.
            complain(f'DSView is left out: {error}. With the rights to change it, add --dir "{dsview}"')
    if not uninstall:
        _check(folder, chosen=bool(given))


def _change(decoders: Path, uninstall: bool) -> Path:
    change = (plugin.uninstall if uninstall else plugin.install)(decoders.absolute())
    _say(_OUTCOMES[change.outcome].format(change.folder))
    if change.kept:
        _say(f"Left in it, as not the decoder's: {', '.join(change.kept)}")
    return change.folder


def _serve_dsview(decoders: Path, uninstall: bool) -> None:
    _change(decoders, uninstall)
    if not uninstall:
        _say('Start DSView anew, and add the decoder "FW LED".')


def _check(folder: Path, chosen: bool) -> None:
    sigrok_cli = find_program("sigrok-cli")
    if sigrok_cli is None:
        _say("sigrok-cli was not found, so it is not checked that the decoder loads.")
    elif not check_loads(sigrok_cli, folder):
        advice = f"sigrok-cli loads this copy only with SIGROKDECODE_DIR set to {folder.parent}"
        if not chosen:
            raise UsageError(advice)
        _say(advice)
        return
    else:
        _say("sigrok-cli loads this copy.")
    _say('Start PulseView anew, and add the protocol decoder "FW LED".')


def _say(text: str) -> None:
    write([printable(text)])
