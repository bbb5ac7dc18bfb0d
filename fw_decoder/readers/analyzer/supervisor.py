"""A program of its own, which runs sigrok-cli for as long as its own standard input stays open.

That pipe closes however fw-decoder ends, even by SIGKILL, and on every system.
"""

import os
import subprocess
import sys
import threading
from contextlib import suppress

_GRACE_S = 1


def _stop_with_input(child: "subprocess.Popen[bytes]") -> None:
    os.read(0, 1)
    assert child.stdin
    # A continuous capture ends in good order at any key, which leaves the device ready for the next.
    with suppress(OSError, subprocess.TimeoutExpired):
        child.stdin.write(b"\n")
        child.wait(_GRACE_S)
    child.kill()


def main() -> None:
    child = subprocess.Popen(sys.argv[1:], stdin=subprocess.PIPE, bufsize=0)
    threading.Thread(target=_stop_with_input, args=(child,), daemon=True).start()
    status = child.wait()
    os._exit(status if status >= 0 else 128 - status)


if __name__ == "__main__":
    main()
