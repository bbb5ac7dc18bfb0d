"""Where the tests find the project, the real captures and the host programs."""

import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
DECODERS = ROOT / "decoders"
GALLERY = ROOT / "captures"
#: Cases in each group of a property test. Set FW_DECODER_SEEDS for a longer search.
SEEDS = int(os.environ.get("FW_DECODER_SEEDS", 16))
#: Units in a simulated lot. Set FW_DECODER_UNITS for a larger one.
UNITS = int(os.environ.get("FW_DECODER_UNITS", 60))
IN_CI = bool(os.environ.get("CI"))


def missing(what):
    """Skip on a user's machine, fail in CI."""
    if IN_CI:
        pytest.fail(f"{what} is missing, and CI skips nothing")
    pytest.skip(f"{what} is missing")


def shared(relative):
    """A real capture or sample file, from the folder `shared` beside the checkout."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        missing(f"../shared/{relative}")
    return path


def program(name):
    """The path of a host program, or of a command in the tests' own environment."""
    path = shutil.which(name, path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    if path is None:
        missing(name)
    return path
