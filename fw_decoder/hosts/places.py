"""Where the hosts are installed, and where they look for decoders (`srd_init` in libsigrokdecode's srd.c)."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

from ..errors import UsageError

__all__ = ["DECODERS", "data_home", "dsview_decoders", "find_program"]

#: What libsigrokdecode searches under each of GLib's data folders.
DECODERS = Path("libsigrokdecode", "decoders")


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
