"""The settings of `timing`, run on models of the peripherals that know only the registers, and then checked."""

import itertools
import random

import pytest

import waves
from front_ends import codes, engine
from fw_decoder.reports.settings import settings_record
from fw_led.chips.layout import Layout
from fw_led.chips.settings import find_settings, round_times, spi_scheme
from fw_led.chips.table import CHIP_NAMES, find_chip
from support import SEEDS

CLOCKS_MHZ = (4, 8, 12, 16, 20, 24, 32, 48, 64, 72, 80, 84, 100, 120, 125, 133, 150, 168, 170, 216, 240, 480)
POWERS_OF_TWO = [2, 4, 8, 16, 32, 64, 128, 256]


def record_of(name, clock_hz, tolerance=0, prescalers=POWERS_OF_TWO, limits=None):
    chip = find_chip(name).with_limits(limits or {})
    return settings_record(chip, Layout(chip), clock_hz, tolerance, prescalers)


def timer(setting, bits):
    """Each model gives the pin's levels, each with its cycles of the clock. A bit of None is the reset."""
    registers = setting["registers"]
    assert all(0 <= value < 2**16 for value in registers.values())
    tick, invert = registers["PSC"] + 1, registers.get("CCxP", 0)
    for bit in bits:
        for ccr in [0] * setting["reset_slots"] if bit is None else [registers[f"CCR_{bit}"]]:
            yield from ((1 ^ invert, ccr * tick), (invert, (registers["ARR"] + 1 - ccr) * tick))


def spi(setting, bits):
    idle = setting["patterns"][0][-1]
    for bit in bits:
        levels = idle * 8 * setting["reset_bytes"] if bit is None else setting["patterns"][bit]
        for level, run in itertools.groupby(levels):
            yield int(level), len(list(run)) * setting["registers"]["prescaler"]


def pio(setting, bits, clock_hz, invert):
    """The divider adds its fraction up, and lengthens a cycle whenever the sum overflows."""
    registers, total = setting["registers"], 0
    assert all(1 <= registers[name] <= 16 for name in ("T1", "T2", "T3"))
    assert 1 <= registers["CLKDIV_INT"] < 2**16 and 0 <= registers["CLKDIV_FRAC"] < 256
    for bit in bits:
        if bit is None:
            yield invert, setting["reset_ns"] * clock_hz / 1e9
            continue
        for level, name in ((0, "T3"), (1, "T1"), (bit, "T2")):
            more, total = divmod(total + registers[name] * registers["CLKDIV_FRAC"], 256)
            yield level ^ invert, registers[name] * registers["CLKDIV_INT"] + more


def pulses_of(record, setting, data, error=0.0):
    """Two frames between resets, from a clock that is fast by `error`, and the time at which they end."""
    sheet, clock_hz = waves.ALL_SHEETS[record["chip"]], record["clock_hz"]
    bits = [None, *waves.bits_of(bytes.fromhex(record["header"] or "") + data)] * 2 + [None]
    models = {"timer": timer, "spi": spi, "pio": lambda *both: pio(*both, clock_hz, int(sheet.idle_high))}
    pulses, now = [], 0
    for level, run in itertools.groupby(
        (step for step in models[setting["method"]](setting, bits) if step[1]), key=lambda step: step[0]
    ):
        start, now = now, now + sum(cycles for _, cycles in run) * 1e9 / clock_hz / (1 + error)
        pulses += [[start, now]] * (level != sheet.idle_high)
    return pulses, now


def checked(record, setting, rate, error=0.0, **options):
    data = bytes(range(77, 77 + record["packet_bits"] // 8))
    pulses, end = pulses_of(record, setting, data, error)
    result = engine(waves.probed(record["chip"], rate, end=end, DIN=pulses), chip=record["chip"], **options)
    return result, [frame.data for frame in result.frames] == [data, data]


@pytest.mark.parametrize("name", CHIP_NAMES)
def test_every_setting_passes_the_check_and_a_clear_miss_does_not(name):
    chance = random.Random(name)
    for _ in range(max(1, SEEDS // 13)):
        clock_hz = chance.choice(
            [chance.choice(CLOCKS_MHZ) * 10**6, chance.randrange(3 * 10**6, 300 * 10**6)]
        )
        tolerance = chance.choice([0, 0, 0.01, 0.03])
        record = record_of(name, clock_hz, tolerance, chance.choice([POWERS_OF_TWO, range(1, 257)]))
        assert {one["method"] for one in record["settings"] + record["misses"]} == {"timer", "spi", "pio"}
        margins = [one["margin_ns"] for one in record["settings"]]
        assert margins == sorted(margins, reverse=True) and min(margins, default=0) >= 0
        for setting in record["settings"]:
            error = chance.choice([-1, 1]) * (tolerance or 30e-6)
            result, is_intact = checked(record, setting, chance.choice([24, 100]) * 10**6, error)
            assert (result.verdict, codes(result), is_intact) == ("pass", set(), True), (clock_hz, setting)
        for miss in record["misses"]:
            # `check` allows periods 1 %, and needs a sample or two to prove a width.
            allowed_ns = 4 + 0.01 * miss["period_ns"] * miss["tightest_limit"].startswith("period")
            if not tolerance and miss["margin_ns"] < -allowed_ns and not miss["jitter_ns"]:
                result, is_intact = checked(record, miss, 500 * 10**6)
                assert result.verdict != "pass" or not is_intact, (clock_hz, miss)


@pytest.mark.parametrize("name", ["FW1834", "WS2816"])
def test_the_stated_times_and_margin_are_those_on_the_pin(name):
    sheet, has_jitter = waves.ALL_SHEETS[name], False
    for mhz in (*CLOCKS_MHZ[::3], 133, 131, 197):
        record = record_of(name, mhz * 10**6)
        for setting in record["settings"] + record["misses"]:
            pulses, _ = pulses_of(record | {"header": None}, setting, b"\x55" * 32)
            highs = [fall - rise for rise, fall in pulses[:256]]
            periods = [second[0] - first[0] for first, second in itertools.pairwise(pulses[:256])]
            margins = []
            for key, times in (("t0h", highs[::2]), ("t1h", highs[1::2]), ("period", periods)):
                assert sum(times) / len(times) == pytest.approx(
                    setting[key + "_ns"], abs=0.01 + setting["jitter_ns"]
                )
                assert max(times) - min(times) <= setting["jitter_ns"] + 0.01
                margins += [min(times) - getattr(sheet, key)[0], getattr(sheet, key)[1] - max(times)]
            assert -0.01 <= min(margins) - setting["margin_ns"] <= 0.01 + setting["jitter_ns"]
            has_jitter |= bool(setting["jitter_ns"])
    assert has_jitter


@pytest.mark.parametrize("name", CHIP_NAMES)
def test_no_timer_or_spi_setting_has_more_margin_than_the_first(name):
    sheet, chance = waves.ALL_SHEETS[name], random.Random(name)

    def most_margin(slot_ns, most_slots, least_ns):
        def room(window, count):
            return min(count * slot_ns - window[0], window[1] - count * slot_ns)

        counts = range(1, most_slots + 1)
        zero = max(room(sheet.t0h, count) for count in counts)
        return max(
            (
                min(zero, room(sheet.t1h, one), room(sheet.period, period))
                for one, period in itertools.combinations(counts[1:], 2)
                if (period - one) * slot_ns >= sheet.t0h[0]
                and (period * slot_ns >= least_ns or period in (3, 4, 8))
            ),
            default=-1,
        )

    for mhz in chance.sample(CLOCKS_MHZ[:10], 2):
        settings, _ = find_settings(find_chip(name), mhz * 10**6, 0, POWERS_OF_TWO)
        for method, prescalers, slots in (("timer", [1], 3 * mhz), ("spi", POWERS_OF_TWO, 16)):
            unhurried, most = (
                max(most_margin(1000 * prescaler / mhz, slots, least_ns) for prescaler in prescalers)
                for least_ns in (sheet.usual_period, 0)
            )
            found = [one.margin_ns for one in settings if one.method == method]
            assert bool(found) == (most > -1e-6), (mhz, method)
            assert not found or unhurried - 1e-3 <= found[0] <= most + 1e-3, (mhz, method)


def test_no_usual_spi_scheme_suits_fw1935_at_72_mhz():
    record = record_of("FW1935", 72 * 10**6)
    assert [one["spi_bits"] for one in record["settings"] if one["method"] == "spi"] == [12]
    (miss,) = record["misses"]
    assert (miss["registers"], miss["patterns"]) == ({"prescaler": 32}, ["100", "110"])
    assert "t0h-long" in codes(checked(record, miss, 100 * 10**6)[0])
    assert not record_of("FW1935", 72 * 10**6, prescalers=range(2, 255, 2))["misses"]


@pytest.mark.parametrize(("clock_hz", "prescalers"), [(480 * 10**6, [2]), (2 * 10**9, [1]), (10**5, [256])])
def test_spi_has_a_nearest_miss_whatever_the_prescalers(clock_hz, prescalers):
    misses = {one["method"]: one for one in record_of("WS2812B", clock_hz, 0, prescalers)["misses"]}
    assert misses["spi"]["effect"] == "wrong"


def test_a_users_limits_hold():
    limits = {"t0h_min": 380, "t0h_max": 450, "period_min": 2000, "reset_min": 500_000}
    record = record_of("FW1935", 72 * 10**6, limits=limits)
    assert {one["method"] for one in record["settings"]} == {"timer", "spi", "pio"}
    for setting in record["settings"]:
        assert 380 <= setting["t0h_ns"] <= 450 and setting["period_ns"] >= 2000
        assert checked(record, setting, 100 * 10**6, limits=limits)[0].verdict == "pass"


@pytest.mark.parametrize(
    ("name", "timer_bytes", "pio_bytes", "word_bits"),
    [("FW1935", 48, 4, 24), ("TM1814", 64, 4, 32), ("WS2805", 80, 8, 20), ("UCS8904", 128, 8, 32)],
)
def test_ram_follows_the_packet(name, timer_bytes, pio_bytes, word_bits):
    best = {one["method"]: one for one in reversed(record_of(name, 64 * 10**6)["settings"])}
    assert best["timer"]["ram_bytes_per_led"] == timer_bytes
    assert best["spi"]["ram_bytes_per_led"] == timer_bytes // 16 * best["spi"]["spi_bits"]
    assert (best["pio"]["ram_bytes_per_led"], best["pio"]["word_bits"]) == (pio_bytes, word_bits)


@pytest.mark.parametrize("name", CHIP_NAMES)
def test_what_a_cause_advises_is_inside_the_datasheet(name):
    sheet, chip = waves.ALL_SHEETS[name], find_chip(name)
    for setting in (spi_scheme(chip, (3, 4, 8), 2.4e6), spi_scheme(chip, (4, 8)), round_times(chip)):
        for count, (least, most) in zip(setting.slots, (sheet.t0h, sheet.t1h, sheet.period), strict=True):
            assert least <= round(count * 1e9 / setting.slot_hz, 6) <= most
