"""A shift at the example's station, written out from datasheet figures, with the truth about every capture."""

import random
from typing import NamedTuple

import waves
from waves import US

CHIPS = 24
#: Enough spare ones for the widths on DO to be measured finer than a sample.
PACKETS = 48
#: Each kind of capture with its verdict under examples/station.toml, and its share of first attempts.
KINDS = {
    "good": ("pass", 360),
    "chip missing": ("fail", 8),
    "dead tail": ("fail", 6),
    "sticks high": ("fail", 4),
    "never starts": ("fail", 4),
    "wrong colour": ("fail", 6),
    "clocks locked": ("inconclusive", 1),
    "torn file": ("unreadable", 2),
}
EXPECTATION = "Frame,LED,Red,Green,Blue\n1,1-48,255,0,85\n2,1-48,0,170,15\n"
_FRAMES = [bytes(packet) * PACKETS for packet in ((255, 0, 85), (0, 170, 15))]


class Attempt(NamedTuple):
    name: str
    kind: str
    t0h_ns: float
    t1h_ns: float

    @property
    def verdict(self):
        return KINDS[self.kind][0]


def make_shift(folder, count, seed=1):
    """Each unit's attempts, by serial. T0H drifts from 345 to 375 ns, and every kind of capture occurs."""
    rng, units = random.Random(seed), {}
    names, shares = list(KINDS), [share for _, share in KINDS.values()]
    firsts = names + rng.choices(names, shares, k=count - len(names))
    rng.shuffle(firsts)
    for number, first in enumerate(firsts, 1):
        t0h, t1h = 345 + 30 * number / count + rng.gauss(0, 4), rng.gauss(760, 15)
        kinds = [first]
        while kinds[-1] != "good" and rng.random() < 0.8:
            kinds.append(rng.choices(names, [share**0.6 for share in shares])[0])
        # Some run to two digits, where the order of the letters is not that of the numbers.
        start = rng.choice([1, 1, 9])
        attempts = [
            # Nine samples that never slip may be anything from 333 to 417 ns.
            Attempt(f"SN{number}-{at}.sr", kind, 375 if kind == "clocks locked" else t0h, t1h)
            for at, kind in enumerate(kinds, start)
        ]
        for attempt in attempts:
            _capture(folder / attempt.name, attempt, rng)
        units[f"SN{number}"] = attempts
    return units


def _capture(path, attempt, rng):
    kind = attempt.kind
    datas = {"wrong colour": [_FRAMES[0], _FRAMES[1][:30] + b"\1" + _FRAMES[1][31:]]}.get(kind, _FRAMES) * 2
    blank = [bytes(3 * rng.choice([PACKETS, 5]))] * rng.randrange(2)
    datas = [bytes(3 * PACKETS)] * 4 if kind == "never starts" else blank + datas
    # Near 700 ppm the phase repeats with every second packet, and --strict may find too few phases covered.
    period = 1250 if kind == "clocks locked" else 1250 * (1 + rng.uniform(250, 450) / 1e6)
    sent = waves.frames(
        datas, start=900 * US + rng.uniform(0, 42), period=period, t0h=attempt.t0h_ns, t1h=attempt.t1h_ns
    )
    power_up = [[-1, rng.uniform(50, 200) * US]] * rng.randrange(2) + [
        [400 * US, 400 * US + 300]
    ] * rng.randrange(2)
    din = power_up + waves.joined(sent)
    do = [] if kind == "dead tail" else waves.joined(waves.forwarded(sent, CHIPS - (kind == "chip missing")))
    end = din[-1][1] + 600 * US
    if kind == "sticks high":
        din.append([end - 200 * US, 2 * end])
    waves.sample(end=end, DIN=din, DO=do).save(path)
    if kind == "torn file":
        path.write_bytes(path.read_bytes()[:300])
