"""Where the hosts are installed, where they look for decoders, and which copy of ours they load.

The folders are those of `srd_init` in libsigrokdecode's srd.c.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from ..errors import UsageError
from .plugin import NAME

#: What libsigrokdecode searches under each of GLib's data folders.
DECODERS = Path("libsigrokdecode", "decoders")

_PATIENCE_S = 60
_SEARCH_PATHS = re.compile(r"Protocol decoder search paths:\n((?: - .*\n)*)")


def data_home() -> Path:
    """GLib's user data folder. The GLib in sigrok's Windows builds does not read XDG_DATA_HOME."""
    if folder := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_DATA_HOME"):
        return Path(folder)
    try:
        return Path.home() / ("AppData/Local" if sys.platform == "win32" else ".local/share")
    except RuntimeError:
        raise UsageError("the home folder is unknown; set HOME") from None


def find_program(title: str) -> str | None:
    """The path of "PulseView", "sigrok-cli" or "DSView": on PATH, or where its installer puts it."""
    folders: list[str] = []
    if sys.platform == "darwin":
        roots = ["/Applications", os.path.expanduser("~/Applications")]
        folders = [os.path.join(root, f"{title}.app", "Contents", "MacOS") for root in roots]
    elif sys.platform == "win32":
        roots = [os.environ.get(name, "") for name in ("ProgramW6432", "ProgramFiles", "ProgramFiles(x86)")]
        folders = [os.path.join(root, *maker, title) for root in roots if root for maker in (["sigrok"], [])]
    path = os.pathsep.join([*os.get_exec_path(), *folders])
    found = shutil.which(title.lower(), path=path) or shutil.which(title, path=path)
    return found and os.path.abspath(found)


def dsview_decoders() -> Path | None:
    """The one folder that an installed DSView searches (`GetDecodeScriptDir` in its appconfig.cpp)."""
    program = find_program("DSView")
    if program is None:
        return None
    home = Path(program).resolve().parent
    shared = [home.parent / "share" / name / "decoders" for name in ("DSView", "libsigrokdecode4DSL")]
    folders = [*shared, home / "decoders"] if sys.platform == "linux" else [home / "decoders", *shared]
    return next((folder for folder in folders if folder.is_dir()), None)


def check_loads(sigrok_cli: str, folder: Path) -> bool:
    """Whether sigrok-cli looks in the folder unasked. Raises UsageError when the copy is hidden or broken."""
    searched, failure = _load(sigrok_cli, {})
    unasked = any(_same(path / NAME, folder) for path in searched)
    if not unasked:
        searched, failure = _load(sigrok_cli, {"SIGROKDECODE_DIR": str(folder.parent)})
    copies = [path / NAME for path in searched if os.path.isfile(path / NAME / "__init__.py")]
    if not any(_same(copy, folder) for copy in copies):
        raise UsageError(f"{folder}: {failure or 'sigrok-cli does not look there; choose with --dir'}")
    if not _same(copies[0], folder):
        raise UsageError(
            f"{folder}: sigrok-cli loads {copies[0]} instead; remove that copy, or the SIGROKDECODE_DIR or "
            "SIGROKDECODE_PATH that names it"
        )
    if failure:
        raise UsageError(f"{folder}: {failure}")
    return unasked


def load_failure(log: str) -> str | None:
    """Why libsigrokdecode could not load the decoder, from a host's log."""
    found = re.search(rf"^(?:srd: )?(.*Failed to load decoder {NAME}:.*)", log, re.M)
    return found[1] if found else None


def _load(sigrok_cli: str, variables: dict[str, str]) -> tuple[list[Path], str | None]:
    """The folders that sigrok-cli searches, first to last, and why it cannot load the decoder."""
    try:
        run = subprocess.run(
            [sigrok_cli, "--loglevel", "4", "--protocol-decoders", NAME, "--show"],
            env=os.environ | variables | {"PYTHONDONTWRITEBYTECODE": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return [], f"sigrok-cli cannot be run to check it: {error}"
    log = run.stderr.decode("utf-8", "surrogateescape").replace("\r\n", "\n")
    listing = _SEARCH_PATHS.search(log)
    searched = [Path(line.removeprefix(" - ")) for line in listing[1].splitlines()] if listing else []
    if run.returncode == 0 and f"ID: {NAME}".encode() in run.stdout:
        return searched, None
    lines = log.strip().splitlines() or [f"status {run.returncode}"]
    return searched, f"sigrok-cli cannot load it: {load_failure(log) or lines[-1]}"


def _same(one: Path, other: Path) -> bool:
    return os.path.exists(one) and one.samefile(other)
