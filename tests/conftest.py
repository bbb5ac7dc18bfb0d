"""Set-up that spares every test some time."""

import compileall
import gc

from support import DECODERS, ROOT


def pytest_sessionstart():
    """Where Python is told to write no byte code, each command that a test starts would compile the project anew."""
    for package in (ROOT / "fw_decoder", DECODERS / "fw_led"):
        compileall.compile_dir(package, quiet=2)


def pytest_collection_finish():
    """The collected tests stay to the end, so the garbage collector need not search them again and again."""
    gc.freeze()
