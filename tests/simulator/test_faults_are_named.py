"""The simulator against the rules: each fault, at random places, gives its own cause and no other."""

import random
import re
from dataclasses import dataclass, field

import pytest

from front_ends import assert_same, decoder, engine, kinds, read_sampled, told
from fw_decoder import Simulation, simulate
from support import SEEDS
from waves import ALL_SHEETS, US

RATES_MHZ = [8, 10, 12, 16, 20, 24, 25, 50, 100]
LENGTH = {"partial-packet", "frame-length"}


@dataclass
class Want:
    fault: str
    #: The finding on DIN, the words that it must have, and the frame and chip of its first example.
    code: str | None
    words: str = ""
    place: tuple | None = None
    #: Other findings that are true of the fault; None where it garbles the signal.
    also: set | None = field(default_factory=set)
    #: The one kind of cause that may be named.
    cause: str | None = None


class Bench:
    """A random strip, controller and analyzer."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.chip = rng.choice(sorted(set(ALL_SHEETS) - {"FW1935-CMD"}))  # TM1914 has its timing and header
        sheet = self.sheet = ALL_SHEETS[self.chip]
        self.bits = 8 * sheet.size
        self.length = rng.randint(6, 12) if sheet.size < 8 else 6
        self.frame, self.packet = rng.randint(2, 4), rng.randint(4, self.length - 1)
        self.bit = rng.randint(1, self.bits - 1)
        self.lines = ["DIN"] + ["DO"] * rng.randint(0, 1) + ["FDIN"] * (sheet.backup and rng.randint(0, 1))
        # At a slower rate a pulse may be lost, or be a legal 0 and a legal 1.
        finest = min((sheet.t1h[0] - sheet.t0h[1]) * 0.6, sheet.t0h[0] / 1.5)
        self.rates = [rate for rate in RATES_MHZ if 1000 / rate < (finest or 50)]
        self.options = {}
        self.fields = {
            "chip": self.chip, "length": self.length, "frames": 5, "pattern": "random", "seed": rng.randrange(999),
            "clock_ppm": rng.uniform(-3000, 0), "jitter_ns": rng.choice([0, 10]),
            "reset_ns": rng.uniform(500 * US, 1500 * US),
            "probes": [f"{line.lower()}1={line}" for line in self.lines],
        }  # fmt: skip

    @property
    def at(self):
        return f"{self.packet}.{self.bit}"

    @property
    def place(self):
        return self.frame, self.packet

    def pause(self):
        return round(self.rng.uniform(5.5 * US, self.sheet.low_max - 2 * US))

    def without(self, line):
        """For a fault of the main port alone, which is a wiring fault where the other is probed."""
        self.fields["probes"] = [probe for probe in self.fields["probes"] if not probe.endswith(line)]

    def still(self):
        """One varied picture, in every frame."""
        self.fields["pattern"] = None
        if self.chip == "FW3124":
            self.fields["text"] = ["".join(self.rng.choices("0123456789AbCdEF", k=4 * self.length))]
        else:
            self.fields["colours"] = [
                ",".join(self.rng.randbytes(self.sheet.size).hex() for _ in range(self.length))
            ]

    def on_a_byte(self, fault):
        self.bit = 8 * self.rng.randint(1, self.sheet.size)
        return f"{fault}:{self.at}=64@{self.frame}"

    def run(self, fault, path):
        self.fields["samplerate_hz"] = self.rng.choice(self.rates) * 10**6
        self.sent = simulate(path, Simulation(faults=[fault] * bool(fault), **self.fields), overwrite=True)
        sampled = read_sampled(path)
        cuts = [self.rng.randrange(sampled.length) for _ in range(4)]
        return engine(sampled, cuts, chip=self.chip, **self.options), decoder(sampled, chip=self.chip)


def healthy(b):
    if b.chip != "FW3124":
        b.fields["pattern"] = b.rng.choice(["rainbow", "count", "chase", "on", "random"])
    b.fields["frames"] = 8
    return Want("", None, also={"standby"} if b.chip == "FW1935B" else set())


def long_high(b):
    time = b.rng.choice([6, 12, 30, 200, 800]) * US
    cause = "interrupted inside a bit"
    # An input that has a backup counts as dead, and its frame as cut, after so long a high.
    place = None if "FDIN" in b.lines and time > b.sheet.low_max else b.place
    return Want(f"long-high:{b.at}={time}@{b.frame}", "stuck-high", cause, place, cause="interrupted-bit")


def rests_high(b):
    fault = f"rests-high={b.rng.randint(150, 5000)}us" + b.rng.choice(["", f"@{b.frame}"])
    cause = "pin rests (high|low) between frames"
    return Want(fault, "stuck-high", cause, also={"header-invalid"}, cause="rests-high")


def inverted(b):
    b.without("FDIN")
    return Want("inverted", "stuck-high", "with --invert", also=None, cause="inverted")


def boot_text(b):
    baud = b.rng.choice([9600, 57600, 74880, 115200])
    return Want(
        f"boot-text={baud}",
        "stuck-high",
        f"at {baud} baud",
        cause="serial-text",
        also={"header-invalid"},
    )


def interrupt(b):
    b.bit = 8 * b.rng.randint(1, b.sheet.size)
    return Want(
        f"stall:{b.at}={b.pause()}@{b.frame}",
        "pause",
        f"chip {b.packet} of frame {b.frame}",
        b.place,
        cause="stall",
    )


def reset_under_the_pause_limit(b):
    b.fields["first_backup"] = "grounded" if b.sheet.backup else "port"
    b.without("FDIN")
    if b.rng.random() < 0.5:
        b.still()
    cause = "short-reset"
    return Want(f"short-reset={b.pause()}", "pause", f"every {b.length} packets", cause=cause)


def retry(b):
    b.bit = b.rng.choice([b.bits, 8])
    return Want(f"retry:{b.at}={b.pause()}@{b.frame}", "pause", "retries", b.place, LENGTH, "retry")


def odd_frame(b):
    b.still()
    b.without("FDIN")
    return Want(f"flip:do0:{b.at}@{b.frame}", "odd-frame", "differs in 1 bit", b.place)


def repeat(b):
    b.still()
    return Want(b.on_a_byte("repeat"), "odd-frame", "repeats 64", also=LENGTH, cause="late-refill")


def repeat_in_an_animation(b):
    code = "partial-packet" if 64 % b.bits else "frame-length"
    return Want(b.on_a_byte("repeat"), code, "refilled late" * (b.bits != 64), cause="late-refill")


def stale(b):
    b.still()
    b.packet = min(b.packet, b.length - 2) if b.bits > 24 else 3
    fault = b.on_a_byte("stale") if b.bits > 24 else f"stale:3.{b.rng.choice([16, 24])}@{b.frame}"
    return Want(fault, "odd-frame", "repeats earlier bits", cause="late-refill")


def shift(b):
    b.still()
    b.packet = 2
    return Want(f"shift:{b.at}={b.rng.choice([1, 8, 24])}@{b.frame}", "odd-frame", "is shifted")


def stop(b):
    b.still()
    b.bit = b.rng.choice([b.bit, b.bits])
    return Want(f"stop:{b.at}@{b.frame}", "odd-frame", "stops early", b.place, LENGTH)


def skip(b):
    b.fields["frames"] = 9
    return Want(f"skip@{b.frame + 1}", "frame-late", "skipped 1 update", (b.frame + 1, None))


def lost_bit(b):
    b.without("FDIN")
    fault = f"lost-bit:do0:{b.at}@{b.frame}"
    return Want(fault, "partial-packet", f"In chip {b.packet} of", b.place, {"period-long"}, "lost-bit")


def extra_bit(b):
    b.without("FDIN")
    b.rates = [rate for rate in b.rates if rate >= 24]
    if b.sheet.typical[0] > b.sheet.usual_period / 4:  # a chip would run the two pulses together
        b.without("DO")
    # A 1 leaves some chips too short a low for another pulse.
    b.fields |= {"pattern": None, "text": [" "]} if b.chip == "FW3124" else {"pattern": "chase"}
    b.frame = 2
    fault, also = f"extra-bit:do0:{b.at}@{b.frame}", {"period-short", "t0h-short", "standby", "odd-frame"}
    return Want(fault, "partial-packet", f"In chip {b.packet} of", b.place, also, "lost-bit")


def wide_packets(b):
    bits = next((bits for bits in (32, 40, 48, 64, 72, 96) if (bits - b.bits) * b.length >= b.bits), None)
    if not bits:
        return healthy(b)
    b.options["chips"] = b.length
    return Want(f"wide-packets={bits}", "chip-count", f"of {bits} bits", None, LENGTH, "packet-size")


def spi_gaps(b):
    b.rates = [rate for rate in b.rates if rate >= 24]  # a slot is near some chips' threshold
    fault = f"spi-gaps={b.rng.randint(300, 1200)}"
    return Want(fault, "partial-packet", "gaps between SPI bytes", also=None, cause="spi-gaps")


def at_once(b):
    return Want(f"at-once={b.rng.randint(200, 5000)}", None)


FAULTS = [
    healthy, long_high, rests_high, inverted, boot_text, interrupt, reset_under_the_pause_limit, retry, odd_frame,
    repeat, repeat_in_an_animation, stale, shift, stop, skip, lost_bit, extra_bit, wide_packets, spi_gaps, at_once,
]  # fmt: skip


def objections(want, result, shown):
    """What is missing, or said without ground."""
    on_din = {found.code: found for found in result.findings if found.line == "DIN"}
    named = on_din.get(want.code)
    if want.code and not (named and re.search(want.words, told(result, want.code))):
        yield f"missing: {want.code}: {named and told(result, want.code)}"
    elif want.place and (named.examples[0].frame, named.examples[0].chip) != want.place:
        yield f"misplaced: {named.examples[0]}"
    for found in result.findings:
        if want.also is not None and found.code not in want.also | {want.code, "low-sample-rate"}:
            yield f"unfounded on {found.line}: {found.code}: {found.message}"
    drawn = [text.split(": ")[1].split(" on ")[0] for text in shown.texts("cause")]
    if set(kinds(result) + drawn) - {want.cause} or len(result.causes) > 1:
        yield f"wrong cause: {result.causes} {shown.texts('cause')}"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_simulated_fault_gives_its_own_cause_and_no_other(fault, tmp_path):
    for seed in range(SEEDS // 4):
        bench = Bench(f"{fault.__name__} {seed}")
        want = fault(bench)
        result, shown = bench.run(want.fault, tmp_path / "a.sr")
        assert not list(objections(want, result, shown)), (seed, want.fault, bench.fields)
        if not bench.options:
            assert_same(result, shown)
