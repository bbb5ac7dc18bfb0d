"""The decoder in a stand-in for DSView, how each host ends, and the colours that the hosts give."""

import pytest

import waves
from front_ends import decoder, decoder_class, read_sampled
from fw_led.host.declarations import ANNOTATIONS, DSVIEW_ANNOTATIONS, ROWS
from support import GALLERY

FAULTS = {"faulty-frame", "dropout", "outage", "error", "undecided", "violation"}
IDLE = waves.sample(end=10**6, DIN=[])


def from_sample(sampled, first):
    channels = {
        name: (level ^ int((edges <= first).sum()) & 1, edges[edges > first] - first)
        for name, (level, edges) in sampled.channels.items()
    }
    return waves.Sampled(sampled.rate, sampled.length - first, channels)


@pytest.mark.parametrize("path", sorted(GALLERY.glob("*.sr")), ids=lambda path: path.name)
def test_dsview_shows_what_the_other_hosts_show_also_from_a_cursor(path):
    sampled, chip = read_sampled(path), path.stem.upper() if path.stem.upper() in waves.SHEETS else "FW1935"
    rises = [int(edge) for _, edges in sampled.channels.values() for edge in edges[::2]] or [1000]
    for first in (0, rises[len(rises) // 2] + 1):
        wanted = decoder(from_sample(sampled, first), chip=chip).annotations
        shown = decoder(sampled, "dsview", first, chip=chip).annotations
        assert wanted and [(start - first, end - first, *rest) for start, end, *rest in shown] == wanted


def test_dsview_ends_in_the_middle_of_a_frame():
    pulses = waves.frame(b"abcdef")
    for cut in range(0, 1250, 150):
        sampled = waves.sample(end=pulses[30][0] + cut, DIN=pulses)
        shown = decoder(sampled, "dsview")
        assert (shown.data, shown.annotations) == (b"abc", decoder(sampled).annotations)


def test_dsview_may_end_a_decoder_whose_setup_is_wrong():
    assert decoder(IDLE, "dsview", chip="FW9").counts == {"setup": 1}


@pytest.mark.parametrize(
    ("words", "is_end"),
    [
        ("error return without exception set", True),
        ("<method 'wait' of 'sigrokdecode.Decoder' objects> returned NULL without setting an error", True),
        ("<built-in method wait of Decoder object at 0x1> returned NULL without setting an exception", True),
        ("<built-in method put of Decoder object at 0x1> returned NULL without setting an exception", False),
        ("<built-in method wait of Decoder object at 0x1> returned a result with an exception set", False),
        ("../Objects/tupleobject.c:117: bad argument to internal function", False),
    ],
)
def test_only_a_wait_that_fails_for_no_reason_is_the_end(words, is_end):
    assert decoder(IDLE, SystemError(words)).counts == ({"no-data": 1} if is_end else {})


def test_only_faults_are_red_or_orange_in_pulseview():
    hues = {
        ANNOTATIONS[index][0]: (120 + 20 * row + 55 * index) % 360
        for row, (_, _, classes) in enumerate(ROWS)
        for index in classes
    }
    assert len(hues) == len(decoder_class().annotations)
    assert {name for name, hue in hues.items() if not 60 <= hue <= 320} == FAULTS


def test_only_faults_are_red_or_orange_in_dsview():
    assert [tuple(names) for _, *names in DSVIEW_ANNOTATIONS] == list(ANNOTATIONS)
    assert {name for colour, name, _ in DSVIEW_ANNOTATIONS if not 5 <= int(colour) <= 13} == FAULTS
