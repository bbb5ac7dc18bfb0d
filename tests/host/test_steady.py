"""The short cut changes nothing, on one line or on three, and neither does the way in which a host ends."""

import pytest

from engine.test_properties import faulty_case
from front_ends import decoder
from fw_led.host.steady import SteadyLine
from fw_led.rules.means.counts import count
from support import SEEDS


def decoder_options(options):
    given = {name: value for name, value in options.items() if value is not None}
    return given | {"limits": " ".join(f"{name} {ns}" for name, ns in options.get("limits", {}).items())}


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_faulty_signal_shows_the_same_without_the_short_cut_and_in_every_host(seed, monkeypatch):
    _, sampled, options = faulty_case(seed)
    options = decoder_options(options)
    quick_count = SteadyLine._count

    def checked_count(line, stretches, stuck):
        assert (counts := quick_count(line, stretches, stuck)) == count(stretches, stuck)
        return counts

    monkeypatch.setattr(SteadyLine, "_count", checked_count)
    shown = decoder(sampled, **options)
    assert decoder(sampled, "dsview", **options).annotations == shown.annotations
    untold = decoder(sampled, "error", **options)
    assert (untold.data, untold.counts) == (shown.data, shown.counts)
    monkeypatch.setattr(SteadyLine, "_is_steady", lambda self, rise: False)
    assert sorted(decoder(sampled, **options).annotations) == sorted(shown.annotations)
