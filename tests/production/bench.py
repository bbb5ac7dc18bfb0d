"""A station whose fixture is a file, into which a test puts simulated units."""

import json
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import waves
from fw_decoder import Options, Simulation, Station, simulate
from support import program

SETTINGS = 'chip = "FW1935"\ndin = "DIN"\ndo = "DO"\nat = 1\nspan = 4\n'
#: What can be in the fixture, with the verdict that the station must give.
VERDICTS = {
    "good": "pass",
    "dead": "fail",
    "coarse": "inconclusive",
    "silent": "unreadable",
    "torn": "unreadable",
    "absent": "unreadable",
}


@cache
def capture(kind, **changes):
    if kind == "torn":
        return capture("good")[:-150]
    changes |= {"dead": {"faults": ["dead:4"]}, "coarse": {"samplerate_hz": 2_000_000}}.get(kind, {})
    simulation = Simulation(**{"length": 4, "spare": 2, "probes": ["din1=DIN", "do4=DO"]} | changes)
    with TemporaryDirectory() as folder:
        path = Path(folder, "unit.sr")
        if kind == "silent":
            waves.sample(DIN=[], DO=[], end=2e6).save(path)
        else:
            simulate(path, simulation)
        return path.read_bytes()


class Bench:
    def __init__(self, folder, settings="", command=None, out=None):
        folder.mkdir(exist_ok=True)
        self.config, self.fixture = folder / "station.toml", folder / "fixture.sr"
        self.out = out or folder / "lot"
        command = command or [program("cp"), "fixture.sr", "{file}"]
        self.config.write_text(f"{SETTINGS}capture_command = {json.dumps(command)}\n{settings}", "utf-8")
        self.arguments = ["station", "--config", self.config, "--out", self.out]

    def insert(self, kind):
        self.fixture.unlink(missing_ok=True)
        if kind != "absent":
            self.fixture.write_bytes(capture(kind))

    def test(self, serial, kind):
        self.insert(kind)
        return Station(Options.from_file(self.config), self.out).test(serial)

    def start(self, *flags):
        command = [sys.executable, "-m", "fw_decoder", *self.arguments, "--format=json", *flags]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
