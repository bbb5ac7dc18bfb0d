"""A program that stands in for sigrok-cli and its analyzers, with the habits that their source shows.

The folder in STAND_IN holds `bench.json`, which says what is probed and what goes wrong, and gets the file `calls`.
A simulated strip of four chips is on the channel `bit`.
"""

import json
import os
import select
import sys
import time
from pathlib import Path

M = 10**6
NUMBERS, SWITCH = [str(n) for n in range(16)], "continuous: on, off (current)"
#: The channels, the listed rates in MHz, and what `--show` says of streaming.
DEVICES = {
    "fx2lafw": ([f"D{n}" for n in range(16)], [1, 6, 8, 12, 16, 24, 48], "continuous: on, off"),
    "kingst-la2016": ([f"CH{n}" for n in range(16)] + ["PWM1", "PWM2"], [10, 20, 50, 100, 200], SWITCH),
    "dreamsourcelab-dslogic": (NUMBERS, [10, 20, 25, 50, 100, 200, 400], SWITCH),
    "saleae-logic16": (NUMBERS, [10, 12.5, 16, 20, 25, 32, 40, 50, 80, 100], "continuous: on, off"),
    "saleae-logic-pro": (NUMBERS, [1, 2, 2.5, 10, 25, 50], "continuous: on, off"),
    "raspberrypi-pico": (["A0", "A1", *(f"D{n}" for n in range(2, 23))], [10, 15, 20, 30, 120], ""),
    "ols": (NUMBERS[:8], [], ""),
}
FOLDER = Path(os.environ["STAND_IN"])
BENCH = json.loads((FOLDER / "bench.json").read_text())
GIVEN = dict(word[2:].partition("=")[::2] for word in sys.argv[1:])


def note(text):
    with open(FOLDER / "calls", "a") as calls:
        print(text, file=calls)


def log(level, text):
    if level <= int(GIVEN.get("loglevel", 2)):
        print(text, file=sys.stderr, flush=True)


def find(driver):
    """A fresh FX2 is sent its firmware and leaves the bus. Only a call that opens it waits for its return."""
    if BENCH.get("unplugged") or (FOLDER / "restarting").exists():
        sys.exit("No devices found.")
    if BENCH.get("fresh") and not (FOLDER / "has firmware").exists():
        (FOLDER / ("restarting" if "scan" in GIVEN else "has firmware")).touch()
    if driver not in DEVICES:
        sys.exit(f"Driver {driver} not found.")


def show(driver, names, rates, streaming):
    print(f"{driver} - Analyzer with {len(names)} channels: {' '.join(names)}")
    print(f"Supported configuration options:\n    {streaming or 'captureratio: 0 (current)'}")
    print(
        "    samplerate - supported samplerates:"
        if rates
        else "    samplerate (10 Hz - 200 MHz in steps of 1 Hz)"
    )
    for rate in rates:
        print(f"      {rate} MHz" + " (current)" * (rate == rates[0]))


def frame(rate, size, bit):
    high, low, samples = (1 << bit).to_bytes(size, "little"), bytes(size), bytearray()
    for number, value in enumerate("011010010110100111000101" * 4):
        start_ns = 400_000 + number * 1257.3
        for level, until_ns in (
            (low, start_ns),
            (high, start_ns + (850 if value == "1" else BENCH.get("t0h_ns", 380))),
        ):
            samples += level * (round(until_ns * rate / 1e9) - len(samples) // size)
    return bytes(samples) + low * (rate // 500 - len(samples) // size)


def capture(driver, names, rate, config, streaming):
    names = [name for name in names if not name.startswith(("A", "PWM"))]
    on = [names.index(name) for name in GIVEN["channels"].split(",")]
    size = (1 + (max(on) > 7)) if driver == "fx2lafw" else (len(names) + 7) // 8
    if "continuous" in GIVEN and not streaming:
        sys.exit("This device does not support continuous sampling.")
    if "samples" in GIVEN and driver == "saleae-logic-pro":
        sys.exit("Failed to configure sample limit.")
    if (
        (driver == "fx2lafw" and size == 2 and rate > 12 * M)
        or (driver == "saleae-logic16" and len(on) * rate > 300 * M)
        or (driver == "raspberrypi-pico" and on != list(range(len(on))))
    ):
        sys.exit("Failed to start session.")
    if streaming == SWITCH and "continuous" in GIVEN and config.get("continuous") != "on":
        return
    bit = BENCH.get("bit", 0)
    samples = frame(rate, size, bit)
    samples = samples if bit in on else bytes(len(samples))
    out, left = sys.stdout.buffer, int(GIVEN.get("samples", 1 << 60)) * size
    out.write(b"FRAME-BEGIN\n")
    for number in range(10**9):
        packet = samples[:left]
        if number == BENCH.get("ends_at") or not left:
            return log(1, BENCH.get("last_words", ""))
        if number == BENCH.get("hangs_at"):
            os.read(0, 1)
            return
        if number == BENCH.get("drops_at"):
            log(
                4,
                f"sr: [00:00.1] {driver}: receive_transfer(): status LIBUSB_TRANSFER_ERROR received 0 bytes.",
            )
            packet = packet[: rate * size * 45 // 100_000]  # it ends in the second chip
        if not BENCH.get("quiet"):
            log(3, f"cli: Received SR_DF_LOGIC ({len(packet)} bytes, unitsize = {size}).")
        out.write(packet)
        out.flush()
        left -= len(packet)
        if "continuous" in GIVEN and select.select([0], [], [], 0)[0]:
            out.write(samples * 100)  # the transfers that were under way
            out.flush()
            return note("stopped by the key")
        time.sleep(0.001)


def main():
    note(" ".join(sys.argv[1:]))
    version = BENCH.get("version", "0.7.2")
    if "version" in GIVEN:
        return print(f"sigrok-cli {version}")
    if version == "0.7.1" and sum(word.startswith("--config") for word in sys.argv) > 1:
        sys.exit('option "--config" only allowed once')
    driver = GIVEN["driver"].partition(":")[0]
    find(driver)
    names, rates, streaming = DEVICES[driver]
    if "show" in GIVEN or "scan" in GIVEN:
        return show(driver, names, rates, streaming)
    config = dict(setting.split("=") for setting in GIVEN["config"].split(":"))
    for key in set(config) - {"samplerate", "voltage_threshold", *["continuous"] * (streaming == SWITCH)}:
        sys.exit(f"Unknown device option '{key}'.")
    asked = rate = int(config["samplerate"])
    if driver in ("kingst-la2016", "ols"):
        rate = 200 * M // (200 * M // asked)
    elif asked / M not in rates:
        sys.exit("Failed to set device option 'samplerate': invalid argument.")
    if "get" in GIVEN:
        return print(asked if driver == "kingst-la2016" else rate)
    capture(driver, names, rate, config, streaming)


main()
