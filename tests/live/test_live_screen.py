"""The screen, in a terminal of tmux."""

import shlex
import subprocess
import time
from contextlib import contextmanager

import pytest
from streams import COMMAND, THREE_FLAGS

from support import program


class Terminal:
    def __init__(self, socket):
        self._tmux = [program("tmux"), "-S", str(socket), "-f", "/dev/null"]

    def do(self, *words):
        return subprocess.run([*self._tmux, *words], capture_output=True, text=True, check=True).stdout

    def shows(self, *texts, colours=False, flags=()):
        """The screen, as soon as it has all the texts."""
        for _ in range(600):
            screen = self.do("capture-pane", "-p", *flags, *["-e"] * colours)
            if all(text in screen for text in texts):
                return screen
            time.sleep(0.05)
        pytest.fail(f"{texts} never showed:\n{screen}")

    def summary(self, *texts):
        self.do("send-keys", "C-c")
        return self.shows(*texts, flags=("-J", "-S", "-200"))


@contextmanager
def terminal(folder, watch, simulate=None, columns=80, rows=24):
    script = shlex.join([*COMMAND, "watch", *watch])
    if simulate:
        script = f"{shlex.join([*COMMAND, 'simulate', '-', '--live', *simulate])} | {script}"
    script = f"trap : INT; export TERM=xterm-256color COLORTERM=truecolor; unset NO_COLOR; {script}"
    tmux = Terminal(folder / "s")
    tmux.do(
        "new-session", "-d", f"-x{columns}", f"-y{rows}", "sh", "-c", f'{script}; echo "status $?"; read key'
    )
    try:
        yield tmux
    finally:
        tmux.do("kill-server")


@pytest.mark.parametrize(("columns", "rows"), [(80, 24), (200, 50)])
def test_a_wire_breaks_and_returns(tmp_path, columns, rows):
    simulate = ["--at=3", "--frames=3000", "--reset=20ms", "--colours=ff8000", "--fault=dead:2@20-200"]
    with terminal(tmp_path, ["-", *THREE_FLAGS, "--at=3"], simulate, columns, rows) as tmux:
        screen = tmux.shows(
            " FAULT  [at-risk] D0 at chip 3: main-dead", "-- X --", "suspect chip 2", "-- Changes"
        )
        assert screen.index("suspect chip 2") < screen.index("The strip is at risk") < screen.index("-- X --")
        assert "Probe chip 2 next." in screen and screen.startswith(" standard input")
        assert rows == 24 or ("T0H on D1" in screen and "310 to 410 ns" in screen)
        screen = tmux.shows(
            " OK  [works] D0 at chip 3: 6 chips, refreshed at 49.4 Hz", "healthy", "-- Changes"
        )
        assert "- X -" not in screen and "suspect" not in screen and "FAULT   D0 at chip 3" in screen
        tmux.shows("48;2;255;128;0", colours=True)
        assert "Ctrl-C ends" not in tmux.summary("FAIL  standard input", "status 1", "FAULT   D0 at chip 3")


def test_the_keys_of_a_walk_past_two_dead_chips(tmp_path):
    simulate = [
        "--length=8",
        "--probe=din7",
        "--frames=3000",
        "--reset=20ms",
        "--fault=dead:2",
        "--fault=dead:3",
    ]
    with terminal(tmp_path, ["-", "--din=D0", "--length=300"], simulate) as tmux:
        tmux.shows("SILENT", "s: I am on chip 150, and it is silent")
        for keys, text in [
            ("s", "Chips 1 to 150 are in doubt. Probe chip 75 next."),
            ("40s", "Probe chip 20 next."),
            ("u", "Probe chip 75 next."),
            ("999s", "There is no chip 999."),
            ("r", "Stops: none yet"),
            ("9s", "Stops: 9 silent"),
        ]:
            tmux.do("send-keys", "-l", keys)
            tmux.shows(text)
        assert "another wire" not in tmux.summary("chip 9: silent", "Not finished", "status 1")


def test_no_advice_is_cut_on_a_small_screen(tmp_path):
    simulate = ["--at=4", "--frames=3000", "--reset=20ms", "--fault=dead:2", "--fault=dead:4", "--t0h=480"]
    with terminal(tmp_path, ["-", *THREE_FLAGS, "--length=8"], simulate) as tmux:
        words = " ".join(tmux.shows("FAULT", "r: start afresh", "-- Changes").split())
        assert (
            "runs on its backup. Probe the DIN of chip 3 next." in words and "or the probe is open." in words
        )
        assert (
            "Replace chip 4, if it has power: data goes in, and none comes out. Probe chip 3 next." in words
        )


def test_digits(tmp_path):
    simulate = [
        "--chip=FW3124",
        "--length=1",
        "--text=12.59",
        "--probe=din1",
        "--frames=3000",
        "--reset=20ms",
    ]
    with terminal(tmp_path, ["-", "--chip=FW3124"], simulate) as tmux:
        tmux.shows("  |  _| |_  |_|", "  | |_ . _|  _|")
        tmux.summary("PASS", "status 0")


def test_the_demo_driver_is_not_stopped_by_a_key(tmp_path):
    program("sigrok-cli")
    with terminal(tmp_path, ["--device=demo", "--samplerate=1M", "--din=D0"]) as tmux:
        tmux.shows("demo: FW1935 (assumed), 1 MHz")
        tmux.do("send-keys", "x", "Enter")
        tmux.shows("00:01.")
        assert "device has stopped" not in tmux.summary("INCONCLUSIVE  demo", "status 3")
