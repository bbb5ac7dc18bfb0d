"""Makes a release's records from a checkout of it, with a Python that has its dependencies and pytest:

    git worktree add ../released 2b92aae
    python tests/release/make_records.py ../released

It overwrites that release's folder in records/. To correct a wrong result, edit that one record by hand and give the
reason in the commit. After a run of this script, `git diff` shows all such corrections undone. The records of bedbf5d
were made by this script as it stands in commit 2b92aae.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(sys.argv[1]).resolve()
COMMIT = subprocess.check_output(["git", "-C", CHECKOUT, "rev-parse", "HEAD"], text=True).strip()
sys.dont_write_bytecode = True
sys.path[:0] = [str(CHECKOUT / folder) for folder in (".", "decoders", "tests")]

import observing  # noqa: E402
from fw_led.rules.findings import SEVERITY  # noqa: E402
from observing import RECORDS, report, run  # noqa: E402

STATUSES = """\
chips TM1814
chips no-such-chip
check fw1935.sr --auto
check fw1935.sr --at 2 --strict
check fw1935.sr --serial no-group
check fw1935.sr --from 5
check fw1935.sr --from 1s
check fw1935.sr --at 2 --csv a.csv
decode README.md --auto
simulate new.sr --chip TM1914 --ppm 30 --fault retry:5.3@2
watch
watch fw1935.sr
watch - --device demo
""".splitlines()
REPORTS = {
    "station": "check fw1935.sr --config 0.2/station.toml --json -",
    "fixture": "check fw1935.sr --config 0.2/fixture.toml --json -",
    "lot": "check fw1935.sr t0h-long.sr stall.sr --serial (.).* --jobs 1 --json -",
    "dead-chip": "check dead-chip.sr --at 7 --json -",
    "tail": "check tail.sr --at 1 --span 24 --chips 25 --expect tail.sr --json -",
    "rests-high": "decode rests-high.sr --chip WS2812B --format json",
    "boot-text": "decode boot-text.sr --chip WS2812B --format json",
    "late-refill": "decode late-refill.sr --chip WS2812B --format json",
    "odd-frame": "decode odd-frame.sr --chip WS2812B --format json",
    "auto-fw1935": "decode fw1935.sr --auto --format json",
    "auto-fw1834": "decode fw1834.sr --auto --format json",
    "auto-fw3124": "decode fw3124.sr --auto --format json",
    "auto-dead-chip": "decode dead-chip.sr --auto --at 7 --format json",
}
WATCHES = {
    "named": "--din D0 --fdin D1 --do D2 --at 7 --save faults",
    "auto": "--auto --at 7",
}


def laid_out(value, indent=""):
    """JSON in which whatever fits on a line stays on one."""
    text, deeper = json.dumps(value), indent + " "
    if len(text) <= 130 or not isinstance(value, dict | list):
        return text
    if isinstance(value, dict):
        items = [f"{json.dumps(key)}: {laid_out(item, deeper)}" for key, item in value.items()]
    else:
        items = [laid_out(item, deeper) for item in value]
    return f"{text[0]}\n{deeper}" + f",\n{deeper}".join(items) + f"\n{indent}{text[-1]}"


def save(name, value):
    path = RECORDS / COMMIT[:7] / f"{name}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(laid_out(value) + "\n")


def main():
    save("release", {"commit": COMMIT, "codes": list(SEVERITY)})
    save("flags", observing.commands())
    save("api", observing.api())
    save("decoder", observing.declarations())
    save("annotations", observing.annotations())
    with tempfile.TemporaryDirectory() as scratch:
        places = (observing.workplace(Path(scratch, str(number))) for number in range(len(STATUSES)))
        save("statuses", {call: run(call, at).status for call, at in zip(STATUSES, places, strict=True)})
        place = observing.workplace(Path(scratch, "stored"))
        for name, call in REPORTS.items():
            save(f"reports/{name}", {"call": call, "check": report(call, place)})
        save("measurements", (place / "0.2/measurements.csv").read_text().split("\n")[0].split(","))
        for name, flags in WATCHES.items():
            save(f"watch/{name}", {"flags": flags} | observing.watched(flags, place))


main()
