"""Makes the records from a checkout of the release, with a Python that has the release's dependencies and pytest:

    git worktree add ../released bedbf5d
    python tests/release/make_records.py ../released

It overwrites records/, stored/decoded.csv and stored/view.pvs. To correct a wrong result, edit that one record by
hand and give the reason in the commit. After a run of this script, `git diff` shows all such corrections undone.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(sys.argv[1]).resolve()
sys.dont_write_bytecode = True
sys.path[:0] = [str(CHECKOUT / folder) for folder in (".", "decoders", "tests")]

import observing  # noqa: E402
from fw_led.findings import SEVERITY  # noqa: E402
from observing import GALLERY, RECORDS, STORED, report, run  # noqa: E402

VIEW = "view dead-chip.sr --chip FW1935B --order GRB --at 7 --span 1 --limit reset_min=250us"
CALLS = """\
--version
--help
chips
no-such-command
check
check fw1935.sr --no-such-flag
check fw1935.sr --chip no-such-chip
check fw1935.sr --din no-such-channel
check fw1935.sr --config missing.toml
check fw1935.sr --expect missing.csv
check fw1935.sr --json fw1935.sr
check fw1935.sr --at 2 --chips 7 --json a.json --junit a.xml --html a.html -v
check fw1935.sr --at 2 --chips 8
check missing.sr
check README.md
check t0h-long.sr --fail-on error
check t0h-long.sr --ignore t0h-long
check t0h-long.sr --limit t0h_max=480
check fw1935.sr low-sample-rate.sr --jobs 1
check low-sample-rate.sr t0h-long.sr --jobs 1
check t0h-long.sr missing.sr --jobs 1
decode dead-chip.sr --only-frames 1-2 --only-chips 7-
decode missing.sr
decode fw1935.sr --format no-such-format
simulate new.sr
simulate fw1935.sr
simulate fw1935.sr --force
simulate new.sr --fault no-such-fault
view missing.sr
install-plugin --dir decoders --uninstall
install-plugin --dir README.md/decoders
""".splitlines()
CHECKS_OF_STORED = {
    "station": "check fw1935.sr --config station.toml",
    "decoded-pass": "check fw1935.sr --at 2 --expect decoded.csv",
    "decoded-fail": "check fw1935.sr --at 2 --order GRB --expect decoded.csv",
    "by-hand-pass": "check fw1935.sr --at 2 --expect by-hand.csv",
    "by-hand-fail": "check fw1935.sr --at 2 --order GRB --expect by-hand.csv",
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
    path = RECORDS / f"{name}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(laid_out(value) + "\n")


def record_capture(name, options):
    """`decode` gave the JSON of `check` and the frames, so only those are kept of it."""
    arguments = f"{name} {options}"
    checked, decoded = report(f"check {arguments} --json -"), report(f"decode {arguments} --format json")
    frames = [result.pop("frames") for result in decoded["json"]["results"]]
    assert decoded == checked | {"status": 0}
    record = {"arguments": arguments, "sha256": observing.sha256(GALLERY / name), "check": checked}
    table = run(f"decode {arguments} --format csv").stdout.split("\n")
    save(f"gallery/{Path(name).stem}", record | {"frames": frames, "csv": table})


def store_setup(folder):
    """A stand-in for PulseView keeps the setup that `view` hands to it as the last argument."""
    stand_in = folder / "pulseview"
    stand_in.write_text('#!/bin/sh\nfor last; do :; done\ncp "$last" "$SETUP"\n')
    stand_in.chmod(0o755)
    os.environ.update(PATH=f"{folder}{os.pathsep}{os.environ['PATH']}", SETUP=str(STORED / "view.pvs"))
    assert run(VIEW).status == 0


def main():
    commit = subprocess.check_output(["git", "-C", CHECKOUT, "rev-parse", "HEAD"], text=True).strip()
    save("release", {"commit": commit, "codes": list(SEVERITY)})
    save("flags", observing.commands())
    save("api", observing.api())
    save("decoder", observing.declarations())
    for row in re.findall(r"^\| (\S+\.sr) \|[^|]*\| `(.*?)` \|", (GALLERY / "README.md").read_text(), re.M):
        record_capture(*row)
    (STORED / "decoded.csv").write_text(run("decode fw1935.sr --at 2 --format csv").stdout)
    with tempfile.TemporaryDirectory() as scratch:
        store_setup(Path(scratch))
        places = (observing.workplace(Path(scratch, str(number))) for number in range(len(CALLS)))
        save("statuses", {call: run(call, place).status for call, place in zip(CALLS, places, strict=True)})
        place = observing.workplace(Path(scratch, "stored"))
        for name, call in CHECKS_OF_STORED.items():
            save(f"stored/{name}", {"call": call, "check": report(f"{call} --json -", place)})


main()
