"""Each fault at random places, on several chips and rates, gives its own cause and no other."""

import random
import re

import faults
import pytest
from faults import MS, in_turn

import waves
from front_ends import assert_same, codes, decoder, engine, finding, kinds, told
from support import SEEDS
from waves import ALL_SHEETS, US

CHIPS = ["FW1935", "FW1834", "FW1906", "FW3124", "WS2812B", "WS2811", "SK6812", "WS2811-400K", "TM1814"]
RATES_MHZ = [16, 20, 24, 25, 50, 100]


class Case:
    """Three healthy frames. A fault changes `frames`, and says what is to be found."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.chip = rng.choice(CHIPS)
        self.sheet = ALL_SHEETS[self.chip]
        self.bits, self.header = 8 * self.sheet.size, 8 * len(self.sheet.header)
        self.packets = rng.randint(4, 9)
        self.datas = [self.data() for _ in range(3)]
        self.frames = [self.frame(data) for data in self.datas]
        self.which = rng.randrange(3)
        self.low = rng.uniform(400 * US, 2 * MS)
        self.inverted = False
        self.end_early = 0
        #: The frame and chip of the finding's first example.
        self.place = None
        #: Codes that the fault may bring with it.
        self.also = set()

    def data(self):
        return self.rng.randbytes(self.sheet.size * self.packets)

    def frame(self, data):
        return waves.frame(data, chip=self.chip)

    def pause(self):
        return self.rng.uniform(6 * US, self.sheet.low_max - US)

    def anywhere(self):
        """A bit of the chosen frame's packets, not at either end, as an index of its pulses."""
        bit = self.rng.randrange(2, self.packets * self.bits - 2)
        self.place = self.which + 1, bit // self.bits + 1
        return self.header + bit

    def change(self, fault, *arguments):
        self.frames[self.which] = fault(self.frames[self.which], *arguments)

    def result(self):
        pulses = in_turn(self.frames, self.low)
        end = pulses[-1][1] + 400 * US - self.end_early
        rate, start = self.rng.choice(RATES_MHZ) * 10**6, self.rng.uniform(0, 100 * US)
        sampled = waves.probed(self.chip, rate, start, end, DIN=pulses)
        cuts = [self.rng.randrange(sampled.length) for _ in range(6)]
        sampled = sampled.inverted() if self.inverted else sampled
        result, shown = engine(sampled, cuts, chip=self.chip), decoder(sampled, chip=self.chip)
        assert_same(result, shown)
        self.drawn = shown.texts("cause")
        return result


def held_bit(case):
    bit = case.anywhere()
    case.change(faults.held, bit, case.rng.choice([6, 15, 200, 900]) * US)
    case.datas[case.which] = faults.with_bit(case.datas[case.which], bit - case.header)
    return "stuck-high", "interrupted inside a bit"


def rests_before(case):
    for which in {case.which, case.rng.randrange(3)}:
        case.frames[which] = faults.rests_before(case.frames[which], case.rng.uniform(150 * US, 8 * MS))
        case.datas[which] = case.datas[which] if case.header else faults.with_bit(case.datas[which], 0)
    case.also = {"header-invalid"}
    return "stuck-high", "pin rests (high|low) between frames"


def rests_after(case):
    case.change(faults.rests_after, case.rng.uniform(150 * US, 8 * MS))
    return "stuck-high", "pin rests (high|low) after the data"


def shorted(case):
    case.frames.append([[0, 20 * MS]])
    case.end_early = 5 * MS
    return "stuck-high", "a short to " + ("ground" if case.sheet.idle_high else "the supply")


def inverted(case):
    case.inverted, case.datas = True, None
    case.also = None
    return "stuck-high", "try it with --invert"


def boot_text(case):
    baud = case.rng.choice([9600, 19200, 38400, 57600, 74880, 115200, 230400, 460800, 921600])
    words = b"rst:0x1 (POWERON_RESET),boot:0x13\r\nload:0x3fff0030,len:1184\r\nentry 0x400805f0\r\n"
    text = words[case.rng.randrange(40) :][: case.rng.randint(12, 80)]
    pulses = faults.serial(text, baud * case.rng.uniform(0.99, 1.01), case.rng.choice([0, 0, 1]))
    if case.sheet.idle_high:  # its idle level is that of a UART
        pulses = [[before[1], after[0]] for before, after in zip(pulses, pulses[1:], strict=False)]
    case.frames.insert(0, pulses)
    case.also = {"reset-long"}
    if 1e9 / baud < 1.1 * case.sheet.period[1]:  # the characters are read as bits as well
        case.datas = case.also = None
    return "stuck-high", f"at {baud} baud.*serial data on the pin"


def interrupt(case):
    chip = case.rng.randrange(1, case.packets)
    pause = case.pause()
    case.change(faults.paused, case.header + chip * case.bits, pause)
    case.place = case.which + 1, chip
    return "pause", f"stalls .* in chip {chip} of" if pause > 9 * US else None


def short_reset(case):
    more = [case.rng.choice([case.data(), case.datas[0]]) for _ in range(3)]
    pause = case.pause()
    case.frames = [
        in_turn([pulses, case.frame(data)], pause) for pulses, data in zip(case.frames, more, strict=True)
    ]
    case.datas, case.place = None, (1, case.packets)
    return "pause", f"every {case.packets} packets.*reset is too short"


def retry(case):
    sent = case.header + case.bits * case.rng.randrange(2, case.packets)
    case.change(lambda pulses: in_turn([pulses[:sent], pulses], case.pause()))
    case.datas, case.also = None, {"frame-length"}
    return "pause", "starts again.*retries"


def routine_pauses(case):
    unit, bits = case.rng.choice([("byte", 8), ("packet", case.bits)])
    pause = case.pause()
    case.frames = [faults.paused_every(pulses, bits, pause) for pulses in case.frames]
    return "pause", f"after every {unit}.*fetches"


def lost_bit(case):
    bit = case.anywhere()
    case.change(lambda pulses: pulses[:bit] + pulses[bit + 1 :])
    case.datas, case.also = None, {"period-long"}
    return "partial-packet", "a bit is lost there"


def gained_bit(case):
    bit = case.anywhere()
    (_, fall), (rise, _) = case.frames[case.which][bit : bit + 2]
    case.change(lambda pulses: sorted([*pulses, [(fall + rise) / 2 - 80, (fall + rise) / 2 + 80]]))
    case.datas, case.also = None, {"period-short", "t0h-short", "glitch"}
    return "partial-packet", "read as a bit there"


def spi_gaps(case):
    slot = case.sheet.usual_period / 3
    while not sum(byte >> 2 & 1 for byte in case.datas[0]) % case.bits:
        case.datas[0] = case.data()
    gap = case.rng.uniform(0.6, 2.5) * slot
    case.frames = [faults.from_spi(case.sheet.header + case.datas[0], slot, gap)] * 3
    case.datas = case.also = None
    return "partial-packet", "without gaps between SPI bytes"


FAULTS = {
    held_bit: "interrupted-bit",
    rests_before: "rests-high",
    rests_after: "rests-high",
    shorted: "stuck-line",
    inverted: "inverted",
    boot_text: "serial-text",
    interrupt: "stall",
    short_reset: "short-reset",
    retry: "retry",
    routine_pauses: "stall",
    lost_bit: "lost-bit",
    gained_bit: "lost-bit",
    spi_gaps: "spi-gaps",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_its_own_cause_and_no_other(fault):
    for seed in range(SEEDS // 2):
        case = Case(f"{fault.__name__} {seed}")
        code, words = fault(case)
        result = case.result()
        context = seed, case.chip, result.samplerate_hz, [found.message for found in result.findings]
        assert code in codes(result), context
        found = finding(result, code)
        assert kinds(result) == [FAULTS[fault]] * bool(words), (context, result.causes)
        assert re.search(words or "", told(result, code)), (context, result.causes)
        assert {text.split(": ")[1] for text in case.drawn} == set(kinds(result)), (context, case.drawn)
        if case.also is not None:
            assert codes(result) - case.also == {code}, context
        if case.place:
            assert (found.examples[0].frame, found.examples[0].chip) == case.place, context
        if case.datas:
            assert [frame.data for frame in result.frames] == case.datas, context


def test_healthy_frames_have_no_finding():
    for seed in range(SEEDS):
        case = Case(seed)
        case.frames = [
            faults.paused_every(pulses, 8, case.rng.uniform(2.2 * US, 5 * US)) for pulses in case.frames
        ]
        assert codes(case.result()) == set(), seed
