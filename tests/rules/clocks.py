"""Random controllers and analyzers whose true pulse widths are known, and what the rules make of them."""

import random
from array import array
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

import reference
from fw_led.chips.limits import Limits
from fw_led.chips.table import find_chip
from fw_led.rules.frames import Wire
from fw_led.rules.means.widths import MeanWidths

NAMES = ("t0h", "t1h", "period")
RATES_MHZ = (8, 10, 12, 12.5, 16, 20, 24, 25)


@dataclass
class Signal:
    """For each frame, its bits, and their rises and high times in ns."""

    rate: int
    frames: list
    story: str = ""

    def pulses(self):
        return np.concatenate([np.column_stack((rises, rises + highs)) for _, rises, highs in self.frames])

    def sampled(self, limits):
        """Each frame as the rules get it."""
        one_from = next(high for high in range(limits.over_period) if limits.read(high)[0])
        for _, rises, highs in self.frames:
            up, down = (
                np.ceil(ns * self.rate / 1e9 - 1e-6).astype(np.int64) for ns in (rises, rises + highs)
            )
            yield SimpleNamespace(
                start=int(up[0]),
                values=(down - up >= one_from).tobytes(),
                rises=array("q", up.tobytes()),
                highs=array("q", (down - up).tobytes()),
            )


def steady(dice, rate_mhz, ppm, t0h=360, t1h=720, chips=100, frames=12, jitter=0, period=1250, pattern="random",
           same_phase=False, wait=0):  # fmt: skip
    """One width for each value and one period, with `wait` ns more after each byte."""
    rate, now, result = int(rate_mhz * 1e6), 3e5 + dice.uniform(0, 1000), []
    for _ in range(frames):
        bits = _bits(dice, pattern, chips)
        index = np.arange(len(bits))
        rises = now + (index * period + index // 8 * wait) * (1 + ppm * 1e-6)
        noise = dice.normal(0, jitter, (2, len(bits)))
        result.append((bits, rises + noise[0], np.where(bits, t1h, t0h) + noise[1] - noise[0]))
        gap = rises[-1] - now + 4e5
        now += round(gap * rate / 1e9) * 1e9 / rate if same_phase else gap + dice.uniform(0, 1000)
    return Signal(rate, result)


def _bits(dice, pattern, chips):
    count = 24 * chips
    if pattern == "halves":
        return np.arange(count) >= count // 2
    if pattern == "solid":
        return np.tile(dice.random(24) < 0.5, chips)
    if pattern == "spot":
        return (abs(np.arange(count) - dice.integers(count)) < 40) & (dice.random(count) < 0.5)
    return dice.random(count) < (0.02 if pattern == "dim" else 0.5)


def any_legal(seed):
    """A signal that FW1935 allows, made to mislead: every habit of clocks and controllers, in any mixture."""
    dice, story = np.random.default_rng(seed), []

    def pick(name, *choices):
        choice = choices[dice.integers(len(choices))]
        story.append(f"{name}={choice}")
        return choice

    def signed(least, most):
        return float(np.exp(dice.uniform(np.log(least), np.log(most))) * dice.choice((-1, 1)))

    rate = int(pick("MHz", *RATES_MHZ) * 1e6)
    tick = 1e9 / rate
    scale = 1 + 1e-6 * pick(
        "ppm", 0, 0, signed(0.1, 20), signed(20, 200), signed(20, 200), 100, signed(200, 5000)
    )
    period = pick("period", 1250, 1250, 1250, 1250, 1300, 1375, dice.uniform(1250, 1500))
    typical = (
        pick("t0h", 310, 410, 375, dice.uniform(310, 410)),
        pick("t1h", 650, 1000, 750, dice.uniform(650, 1000)),
    )
    chips = pick("chips", 1, 8, 25, 60, 100, 100, 300, int(dice.integers(2, 150)))
    frames = min(pick("frames", 1, 1, 2, 5, 12, 12, 40, 150), 6000 // chips)
    pattern = pick("pattern", "random", "random", "halves", "solid", "spot", "dim")
    starts = pick("starts", "random", "same phase", "fixed reset")
    repeated, lengths = (
        pick("repeated", False, False, True),
        pick("lengths", "equal", "equal", "equal", "mixed"),
    )
    jitter = pick("jitter", 0, 0, 0, 0.3, 1, 3, 10)
    pace = pick("pace", *["even"] * 5, "value", "byte", "packet", "interrupts", "wander", "warms up")
    wait = pick("wait", 62.5, 125, 250, tick, tick / 2, tick / 3, dice.uniform(0, 30), dice.uniform(0, 900))
    widths = pick(
        "widths", *["steady"] * 4, "drift", "step", "droop", "last bit", "after a 1", "jitter", "reshaped"
    )
    other = [pick("other", dice.uniform(*band), np.clip(ns + signed(2, 30), *band)) for ns, band in
             zip(typical, ((310, 410), (650, 1000)), strict=True)]  # fmt: skip
    step_at, rare = dice.random(), dice.choice((0.001, 0.003, 0.02))

    now, result = 3e5 + dice.choice((0, dice.uniform(0, 1000), dice.uniform(0, 1000))), []
    frame_seed = dice.integers(1 << 30)
    for number in range(frames):
        luck = np.random.default_rng(frame_seed if repeated else frame_seed + number)
        bits = _bits(luck, pattern, chips if lengths == "equal" or number % 2 else max(1, chips // 7))
        index = np.arange(len(bits))
        progress = (number + index / len(bits)) / frames
        extra = {
            "even": 0 * index,
            "value": wait * bits,
            "byte": wait * (index % 8 == 7),
            "packet": wait * (index % 24 == 23),
            "interrupts": (luck.random(len(bits)) < 8 * rare)
            * (index % 8 == 7)
            * wait
            * luck.choice((1, 30)),
            "wander": luck.uniform(0, 2 * jitter + 0.5, len(bits)),
            "warms up": 0.2 * progress,
        }[pace]
        steps = (period + extra) * scale
        rises = now + np.cumsum(steps) - steps
        share = {
            "drift": progress,
            "step": progress > step_at,
            "droop": index / len(bits),
            "last bit": index % 8 == 7,
            "after a 1": np.roll(bits, 1),
            "jitter": luck.random(len(bits)),
            "reshaped": (rises / 37.3) % 1,  # the falls follow a chip's own oscillator
        }.get(widths, 0)
        highs = np.where(bits, *((1 - share) * typical[value] + share * other[value] for value in (1, 0)))
        noise = luck.normal(0, jitter, (2, len(bits)))
        highs = np.clip(highs + noise[1] - noise[0], np.where(bits, 650, 310), np.where(bits, 1000, 410))
        result.append((bits, rises + noise[0], highs))
        gap = steps.sum() + 4e5 * scale
        now += {"random": gap + dice.uniform(0, 1000), "same phase": round(gap / tick) * tick}.get(
            starts, gap
        )
    return Signal(rate, result, " ".join(story))


def any_clock(seed):
    """One of the reference model's controllers, with a crystal, an RC oscillator, or the analyzer's own clock."""
    dice, model = random.Random(f"clock {seed}"), reference.model()
    unit = model.scenario(seed, chip="FW1935", setup="din", frames=dice.choice((1, 4, 12, 30, 60)))
    kind = dice.choice(("locked", "same phase", "near", "crystal", "crystal", "rc"))
    ppm = {"near": dice.uniform(-3, 3), "crystal": dice.uniform(-100, 100), "rc": dice.uniform(0, 8000)}
    controller, rate = unit["controller"], unit["mhz"] * 10**6
    controller.update(ppm=ppm.get(kind, 0), jitter=dice.choice((0, 0.1, 0.5, 1.5, 4)))
    if dice.random() < 0.5:  # a wire or a level shifter has changed the widths
        controller.update(t0h=dice.uniform(320, 400), t1h=dice.uniform(660, 950))
    frames = []
    for pulses in np.split(model.controller(unit)[0], unit["frames"]):
        rises, highs = pulses[:, 0], pulses[:, 1] - pulses[:, 0]
        if kind == "same phase" and frames:
            rises = rises - (rises[0] - frames[0][1][0]) % (1e9 / rate)
        frames.append((highs > 530, rises, highs))
    return Signal(rate, frames, f"{kind} {unit}")


def station_unit(seed, outside=False):
    """100 ms of 24 FW1935 and 24 spare packets at 24 MHz, with crystals that are 5 to 50 ppm apart.

    Its widths are 15 ns or more inside the limits, or else one of them is 8 ns `outside`.
    """
    dice = random.Random(f"unit {seed}")
    unit = reference.model().scenario(
        seed, chip="FW1935", setup="station", n=24, spare=24, mhz=24, analyzer_ppm=0, window="idle"
    )
    controller = unit["controller"]
    controller["ppm"] = dice.uniform(5, 50) * dice.choice((-1, 1))
    if seed % 2 or not 325 <= controller["t0h"] <= 395 or controller["t1h"] < 665:
        controller.update(t0h=dice.uniform(325, 395), t1h=dice.uniform(665, 985))
    if outside:
        controller.update([dice.choice((("t0h", 302), ("t0h", 418), ("t1h", 642), ("t1h", 1008)))])
    frame_ns = 48 * 24 * (controller["period"] + controller["one_longer"] / 2 + controller["byte_gap"] / 8)
    return unit | {"frames": int(1e8 / (frame_ns + controller["reset"]))}


def station_verdict(seed, folder, outside=False):
    return reference.checked(station_unit(seed, outside), folder, expect=False, strict=True)[1].verdict


def looks(signal, chip="FW1935"):
    """After each renewal: the means, and the true times in ns of all pulses so far."""
    limits = Limits(find_chip(chip), signal.rate)
    means, true = MeanWidths(Wire("DIN", limits)), {name: [] for name in NAMES}
    for frame, (_, rises, highs) in zip(signal.sampled(limits), signal.frames, strict=True):
        ones = np.frombuffer(frame.values, bool)
        true["t0h"].append(highs[~ones])
        true["t1h"].append(highs[ones])
        true["period"].append(np.diff(rises)[np.diff(frame.rises) < limits.over_period])
        if means.add(frame):
            yield means, {name: np.concatenate(times) for name, times in true.items()}
    means.finish()
    yield means, {name: np.concatenate(times) for name, times in true.items()}


def ranges_ns(means, rate):
    return {name: (mean.low * 1e9 / rate, mean.high * 1e9 / rate) for name, mean in means.ranges.items()}


def holds_the_truth(signal):
    for means, true in looks(signal):
        assert {name: mean.count for name, mean in means.ranges.items()} == {
            name: len(times) for name, times in true.items() if len(times)
        }
        assert all(mean.low <= mean.mean <= mean.high for mean in means.ranges.values())
        if not all(
            low <= true[name].mean() <= high for name, (low, high) in ranges_ns(means, signal.rate).items()
        ):
            return False
    return True
