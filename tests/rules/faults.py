"""Faults that people really have, written into waveforms. Times are in ns."""

import waves
from waves import US

MS = 1000 * US


def delayed_from(pulses, bit, ns):
    return pulses[:bit] + waves.later(pulses[bit:], ns)


def held(pulses, bit, ns):
    """One high lasts `ns`, and all after it is late."""
    rise, fall = pulses[bit]
    return [*pulses[:bit], [rise, rise + ns], *waves.later(pulses[bit + 1 :], rise + ns - fall)]


def paused(pulses, bit, ns):
    """The low before a bit lasts `ns`."""
    return delayed_from(pulses, bit, ns - (pulses[bit][0] - pulses[bit - 1][1]))


def paused_every(pulses, bits, ns):
    for bit in range(bits, len(pulses), bits):
        pulses = paused(pulses, bit, ns)
    return pulses


def rests_before(pulses, ns):
    return [[pulses[0][0] - ns, pulses[0][1]], *pulses[1:]]


def rests_after(pulses, ns):
    rise = pulses[-1][1] + 600
    return [*pulses, [rise, rise + ns]]


def in_turn(pulse_lists, low=MS, start=400 * US):
    """The frames, moved so that a low of that length lies between them."""
    result = []
    for pulses in pulse_lists:
        result += waves.later(pulses, start - pulses[0][0])
        start = result[-1][1] + low
    return result


def highs(levels, start=0.0):
    """Pulses from (level, duration) pairs."""
    pulses = []
    for level, ns in levels:
        if level and pulses and pulses[-1][1] == start:
            pulses[-1][1] += ns
        elif level:
            pulses.append([start, start + ns])
        start += ns
    return pulses


def serial(data, baud, idle_bits=0):
    """8N1, with the line idling high for a millisecond on either side."""
    bits = [bit for byte in data for bit in [0, *waves.bits_of([byte])[::-1], *[1] * (1 + idle_bits)]]
    return highs([(1, MS), *((bit, 1e9 / baud) for bit in bits), (1, MS)])


def from_spi(data, slot, gap, codes=("100", "110"), gap_level=0):
    """A few SPI bits for each bit, with the line at `gap_level` for `gap` after each SPI byte."""
    levels = []
    for at, level in enumerate("".join(codes[bit] for bit in waves.bits_of(data))):
        levels += [(int(level), slot)] + [(gap_level, gap)] * (at % 8 == 7)
    return highs(levels)


def with_bit(data, bit):
    """The bytes with one bit set."""
    return (int.from_bytes(data, "big") | 1 << 8 * len(data) - 1 - bit).to_bytes(len(data), "big")
