"""Seeded properties over chips, sample rates, phases, block boundaries and cut points."""

import random

import pytest

import waves
from front_ends import assert_same, both, codes, decoder, engine, sigrok
from support import SEEDS
from waves import SHEETS, US

RATES_MHZ = [1, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 24, 24, 25, 48, 50, 100, 200]
GROUPS = range(10)


def seeds(group):
    return range(group * SEEDS, (group + 1) * SEEDS)


def within(rng, limits):
    return rng.choice([*limits, rng.uniform(*limits)])


def legal_frames(rng, chip, datas):
    """Anything that the datasheet allows, often at its very limits, with pauses between bytes."""
    sheet, now, result = SHEETS[chip], 300 * US, []
    steady, pausing = rng.choice([None, 1250, 2500]), rng.choice([0, 0, 0.2, 1])
    for data in datas:
        pulses = []
        for at, bit in enumerate(waves.bits_of(data)):
            high = min(within(rng, sheet.t1h if bit else sheet.t0h), (steady or 2500) - 250)
            pulses.append([now, now + high])
            if at % 8 == 7 and rng.random() < pausing:
                now += high + within(rng, (2500, sheet.low_max))
            else:
                now += steady or max(high + 400, within(rng, sheet.period))
        result.append(pulses)
        now = pulses[-1][1] + within(rng, (sheet.reset, 2 * sheet.reset))
    return result


def content(rng, chip, packets):
    size, kind = SHEETS[chip].size, rng.random()
    if kind < 0.4:
        return [rng.choice([b"\0" * size, b"\xff" * size, rng.randbytes(size)]) * packets] * rng.randint(1, 4)
    return [
        rng.randbytes(size * (packets if kind < 0.9 else rng.randint(1, packets)))
        for _ in range(rng.randint(1, 4))
    ]


def window(rng, pulses):
    """Where the capture starts and ends: clear of the signal, on an edge, or anywhere."""
    first, last = pulses[0][0], pulses[-1][1]
    start = rng.choice(
        [rng.uniform(0, 200 * US)] * 2 + [first, rng.uniform(first - 60 * US, (first + last) / 2)]
    )
    return start, rng.choice(
        [last + 300 * US] * 2 + [last + rng.uniform(0, 60 * US), rng.uniform(start + US, last + US)]
    )


def block_ends(rng, sampled):
    edges = [edge for _, line in sampled.channels.values() for edge in line.tolist()] or [1]
    near_edges = [rng.choice(edges) + rng.randint(-3, 3) for _ in range(rng.choice([0, 3, 40]))]
    return near_edges + [rng.randrange(sampled.length) for _ in range(rng.choice([0, 5]))]


def legal_case(seed):
    rng = random.Random(seed)
    chip = rng.choice(list(SHEETS))
    sheet, span = SHEETS[chip], rng.choice([0, 0, 1, 1, 2, 5])
    has_fdin = sheet.backup and rng.random() < 0.5
    sent = content(rng, chip, rng.randint(1, 7))
    upstream = legal_frames(rng, chip, [data[: sheet.size] * has_fdin + data for data in sent])
    din = waves.forwarded(upstream, 1, chip) if has_fdin else upstream
    lines = {"DIN": waves.joined(din)}
    if span:
        lines["DO"] = waves.joined(waves.forwarded(din, span, chip))
    if has_fdin:
        lines["FDIN"] = waves.joined(upstream)
    # Without a stated span, a DO that no whole frame reaches is taken for that of the probed chip.
    stated = span if span > 1 or rng.random() < 0.5 else 0
    return rng, chip, sent, din, lines, {"chip": chip, "span": stated} if stated else {"chip": chip}


@pytest.mark.parametrize("group", GROUPS)
def test_a_legal_signal_never_fails_and_decodes_to_what_was_sent(group):
    passes = 0
    for seed in seeds(group):
        rng, chip, sent, din, lines, options = legal_case(seed)
        start, end = window(rng, lines["DIN"])
        sampled = waves.sample(rng.choice(RATES_MHZ) * 10**6, start, end, **lines)
        result = both(sampled, block_ends(rng, sampled), **options)
        if not any(len(edges) for _, edges in sampled.channels.values()) or codes(result) == {"no-data"}:
            inside = any(start < rise and fall < end - US for rise, fall in lines["DIN"])
            assert not inside or result.verdict == "inconclusive", seed
            continue
        assert result.verdict != "fail", (seed, result.findings)
        if result.verdict == "inconclusive":
            continue
        passes += 1
        size = SHEETS[chip].size
        packets = [
            (pulses[at * 8][0], pulses[(at + size) * 8 - 1][1], at // size + 1, data[at : at + size])
            for data, pulses in zip(sent, din, strict=True)
            for at in range(0, len(data), size)
        ]
        shown = 0
        for frame in result.frames:
            shown += len(frame.pixels) if not frame.aligned and frame.cut == "start" else 0
            for index, time_s in enumerate(frame.times_s if frame.aligned else []):
                _, _, number, data = min(packets, key=lambda packet: abs(packet[0] - start - time_s * 1e9))
                assert frame.data[index * size :][:size] == data, seed
                assert frame.cut in ("start", "both") or frame.first_chip + index == number, seed
                shown += 1
        assert shown >= sum(start < rise and fall < end - US for rise, fall, _, _ in packets), seed
    assert passes >= SEEDS // 4


def damage(rng, pulses):
    """One fault of any kind, somewhere."""
    if not pulses:
        return pulses
    at = rng.randrange(len(pulses))
    rise, fall = pulses[at]
    kind = rng.randrange(12)
    if kind == 0:
        return [*pulses[:at], [rise, rise + rng.uniform(20, 1200)], *pulses[at + 1 :]]
    if kind == 1:
        spikes = [rise + rng.uniform(-200, 1200) for _ in range(rng.choice([1, 2, 8]))]
        return pulses + [[spike, spike + rng.uniform(10, 130)] for spike in spikes]
    if kind == 2:
        return pulses[:at] + waves.later(pulses[at:], rng.choice([-400, 3 * US, 48 * US, 70 * US, 300 * US]))
    if kind == 3:
        return pulses[:at] + pulses[at + rng.choice([1, 24, 100, 10**6]) :]
    if kind == 4:
        until = rise + rng.choice([3, 20, 60, 500, 5000]) * US
        return [pulse for pulse in pulses if not rise <= pulse[1] <= until + 2 * US] + [[rise, until]]
    if kind == 5:
        return pulses + [[spike, spike + 50] for spike in (rng.uniform(0, 2 * fall) for _ in range(6))]
    if kind == 6:
        return [[rise, rise + (fall - rise) * 1.3] for rise, fall in pulses]
    if kind == 7:
        return pulses[at:]
    if kind == 8:  # a high is held, and all after it is late
        held = rng.choice([2, 3, 48, 55, 990, 1100, 5000]) * US
        return [
            *pulses[:at],
            [rise, fall + held],
            *waves.later(pulses[at + 1 :], held + rng.choice([0, 2 * US])),
        ]
    if kind == 9:  # the line rests high until it falls with this bit
        since = rise - rng.choice([20, 150, 2000]) * US
        return [pulse for pulse in pulses if not since - US <= pulse[1] <= fall] + [[since, fall]]
    if kind == 10:  # ringing that goes on
        return pulses + [
            [fall + step * 120, fall + step * 120 + 60] for step in range(rng.choice([30, 420, 600]))
        ]
    return []


def faulty_case(seed):
    rng, _, _, _, lines, options = legal_case(seed)
    start, end = window(rng, lines["DIN"])
    for _ in range(rng.randint(1, 4)):
        name = rng.choice(list(lines))
        lines[name] = sorted(damage(rng, lines[name]))
    if rng.random() < 0.1:
        lines = dict(zip(lines, rng.sample(list(lines.values()), len(lines)), strict=True))
    sampled = waves.sample(rng.choice(RATES_MHZ) * 10**6, start, end, **lines)
    return (
        rng,
        sampled.inverted() if rng.random() < 0.05 else sampled,
        options | {"at": rng.choice([1, 2, 7])},
    )


@pytest.mark.parametrize("group", GROUPS)
def test_decoder_and_engine_agree_on_faulty_signals_whatever_the_blocks(group):
    seen = set()
    for seed in seeds(group):
        rng, sampled, options = faulty_case(seed)
        try:
            result = both(sampled, block_ends(rng, sampled), **options)
            assert result.to_json() == engine(sampled, **options).to_json()
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error
        seen |= codes(result)
    assert len(seen) > 12


@pytest.mark.parametrize("seed", range(12))
def test_the_real_sigrok_cli_agrees_with_the_engine(seed, tmp_path):
    _, sampled, options = faulty_case(seed)
    shown = sigrok(sampled.save(tmp_path / "case.sr"), sampled.channels, **options)
    assert_same(engine(sampled, **options), shown)


def test_a_host_that_never_tells_the_end_shows_all_of_a_capture_that_ends_idle():
    for seed in seeds(0):
        rng, _, _, _, lines, options = legal_case(seed)
        sampled = waves.sample(24 * 10**6, rng.uniform(0, 400 * US), **lines)
        assert decoder(sampled, "never", **options).annotations == decoder(sampled, **options).annotations, (
            seed
        )


@pytest.mark.parametrize("group", GROUPS)
def test_frames_on_disk_give_the_same_result_as_frames_in_memory(group, monkeypatch):
    for seed in seeds(group)[:5]:
        rng, sampled, options = faulty_case(seed)
        expected = engine(sampled, **options)
        with monkeypatch.context() as patch:
            patch.setattr("fw_decoder.engine.spool.MEMORY_BYTES", 16)
            patch.setattr("fw_led.rules.frames.PIECE_BITS", 50)
            patch.setattr("fw_led.rules.received.PIECE_BITS", 50)
            result = engine(sampled, block_ends(rng, sampled), **options)
        assert result.to_json() == expected.to_json()
        assert [f.times_s.tolist() for f in result.frames] == [f.times_s.tolist() for f in expected.frames]
