"""Two stations work a shift in one folder, and are killed at random moments."""

import hashlib
import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from bench import VERDICTS, Bench, capture

from front_ends import cli

ODD = [
    "../A005",
    "SZ/2026/004",
    "SZ_2026_004",
    "abc",
    "ABC",
    "CON",
    "..",
    "灯带7",
    "灯条7",
    "-rf *",
    "$(touch x)",
]
ODD += ["=1+1", "<b>", "x" * 300, "x" * 301, "007", "7", "a\x1db", "C:\\x", "{file}"]
SETTINGS = "max_attempts = 3\nscan_pattern = '[^!]+'\n"
KILLS = 4


def plan(serials, rng):
    """100 scans, as the serial and what is in the fixture."""
    pool = serials + rng.choices(serials[:20], k=96 - len(serials)) + ["A1!A1!"] * 4
    rng.shuffle(pool)
    return [(serial, rng.choices(list(VERDICTS), [10, 5, 1, 1, 1, 1])[0]) for serial in pool]


def typed(serial, rng):
    """As one scanner or another sends it."""
    wide = "".join(chr(ord(char) + 0xFEE0) if "!" <= char <= "~" else char for char in serial)
    return (
        rng.choice([serial, f" {serial} ", wide, "\ufeff" + serial]) + rng.choice(["\n", "\r", "\r\n"])
    ).encode()


class Operator:
    """Knows what each scan must give, and keeps what the report must therefore say."""

    def __init__(self, bench, name):
        self.bench, self.name, self.rng = bench, name, random.Random(name)
        self.attempts, self.unreadable = {}, 0
        self.process = bench.start(f"--tag=station={name}")

    def close(self):
        self.process.kill()
        self.process.communicate()

    def work(self, scans):
        doomed = self.rng.sample(range(1, len(scans)), KILLS)
        for number, (serial, kind) in enumerate(scans):
            if number not in doomed or not self.scan_and_kill(serial, kind):
                self.scan(serial, kind)

    def due(self, serial, kind):
        is_refused = "!" in serial or len(self.attempts.get(serial, ())) == 3
        return "unreadable" if is_refused else VERDICTS[kind]

    def note(self, serial, kind):
        if self.due(serial, kind) == "unreadable":
            self.unreadable += 1
            return None
        self.attempts.setdefault(serial, []).append(kind)
        return len(self.attempts[serial])

    def scan(self, serial, kind):
        self.bench.insert(kind)
        self.process.stdin.write(typed(serial, self.rng))
        answer = json.loads(self.process.stdout.readline())
        assert (answer["serial"], answer["verdict"]) == (serial, self.due(serial, kind))
        assert answer["attempt"] == self.note(serial, kind)
        assert answer["attempt"] is None or Path(answer["file"]).read_bytes() == capture(kind)

    def scan_and_kill(self, serial, kind):
        """Whether the scan has left a record. One that was answered must have."""
        self.scan("!", "good")  # so that the kill meets a station that has started
        self.bench.insert(kind)
        self.process.stdin.write(typed(serial, self.rng))
        time.sleep(self.rng.uniform(0, 0.03))
        self.process.kill()
        answered = self.process.communicate()[0]
        self.process = self.bench.start(f"--tag=station={self.name}")
        records = [
            json.loads(path.read_bytes()) for path in self.bench.out.glob("[!.]*/**/station-record.json")
        ]
        own = sum(record["tags"] == {"station": self.name} for record in records)
        new = own - self.unreadable - sum(map(len, self.attempts.values()))
        assert new in ((1,) if answered else (0, 1))
        if new:
            self.note(serial, kind)
        return new


def test_200_scans_give_exactly_the_known_yields(tmp_path):
    lot, rng = tmp_path / "lot", random.Random(24)
    for kind in VERDICTS.keys() - {"absent"}:
        capture(kind)
    benches = {name: Bench(tmp_path / name, SETTINGS, out=lot) for name in "AB"}
    plans = [plan(ODD[at::2] + [f"{name}{n:03}" for n in range(40)], rng) for at, name in enumerate("AB")]
    with (
        closing(Operator(benches["A"], "A")) as one,
        closing(Operator(benches["B"], "B")) as two,
        ThreadPoolExecutor() as threads,
    ):
        list(threads.map(Operator.work, (one, two), plans))
    units = one.attempts | two.attempts

    done = cli("check", lot, "--config", benches["A"].config, "--json", tmp_path / "r.json")
    report = json.loads((tmp_path / "r.json").read_text())
    assert sorted(
        (result["serial"], result["recorded"]["attempt"], result["verdict"], result["sha256"])
        for result in report["results"]
    ) == sorted(
        (serial, number, VERDICTS[kind], hashlib.sha256(capture(kind)).hexdigest())
        for serial, kinds in units.items()
        for number, kind in enumerate(kinds, 1)
    )
    first, final = (sum(kinds[at] == "good" for kinds in units.values()) for at in (0, -1))
    summary = report["summary"]
    assert 0 < first != final < len(units) == summary["units"]
    assert (summary["first_pass_yield"], summary["final_yield"]) == (first / len(units), final / len(units))
    assert summary["station_faults"] + summary["refused_scans"] == one.unreadable + two.unreadable
    assert summary["station_faults"] > 10 and summary["refused_scans"] > 8 + 2 * KILLS
    assert (summary["skipped_files"], done.stderr, done.returncode) == (0, "", 1)
    assert len({result["file"].casefold() for result in report["results"]}) == summary["attempts"]
    assert {path.name for path in tmp_path.iterdir()} == {"A", "B", "lot", "r.json"}


def test_two_stations_that_test_one_serial_at_once_each_keep_their_own_capture(tmp_path):
    benches = {
        kind: Bench(tmp_path / kind, "max_attempts = 31", out=tmp_path / "lot") for kind in ("good", "dead")
    }
    stations = {}
    for kind, bench in benches.items():
        bench.insert(kind)
        stations[kind] = bench.start()
    answers = {kind: [] for kind in stations}
    for _ in range(20):
        for station in stations.values():
            station.stdin.write(b"A1\n")
        for kind, station in stations.items():
            answers[kind].append(json.loads(station.stdout.readline()))
    for station in stations.values():
        station.communicate()
    attempts = [(kind, scan) for kind in answers for scan in answers[kind] if scan["attempt"]]
    assert sorted(scan["attempt"] for _, scan in attempts) == list(range(1, 32))
    for kind, scan in attempts:
        assert (scan["verdict"], Path(scan["file"]).read_bytes()) == (VERDICTS[kind], capture(kind))
