"""Set-up that spares every test some time."""

import compileall
import gc
import os
import sys
from unittest import mock

import pytest

from support import DECODERS, ROOT

# No linear algebra is done, and each process that imports numpy would start its threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# glibc would give each large array's pages back at once, and fault them in again for the next.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 << 20))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(256 << 20))


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a live stream, a window or a signal."""
    return (yield) + ("PYTEST_XDIST_AUTO_NUM_WORKERS" not in os.environ)


def pytest_sessionstart():
    """Where Python is told to write no byte code, each command that a test starts would compile the project anew."""
    for package in (ROOT / "fw_decoder", DECODERS / "fw_led"):
        compileall.compile_dir(package, quiet=2)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """And each worker would rewrite the assertions of every test in every run."""
    with mock.patch.object(sys, "dont_write_bytecode", False):
        return (yield)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.get_closest_marker("long"))


def pytest_collection_finish():
    """The collected tests stay to the end, so the garbage collector need not search them again and again."""
    gc.freeze()
    gc.set_threshold(100_000)
