"""The released versions' source, out of the git history."""

from __future__ import annotations

import io
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FIRST, LATEST = "bedbf5d", "2b92aae"
_FOLDERS = "fw_decoder", "decoders"


def compile_source(root: Path) -> None:
    """An installed package has its bytecode; a checkout may not."""
    subprocess.run([sys.executable, "-m", "compileall", "-q", *_FOLDERS], cwd=root, check=True)


def extract(commit: str, folder: Path) -> Path | None:
    """None where git or the history is missing."""
    if not shutil.which("git"):
        return None
    done = subprocess.run(
        ["git", "archive", "--format=zip", commit, *_FOLDERS], cwd=ROOT, capture_output=True
    )
    if done.returncode:
        return None
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    compile_source(folder)
    return folder
