"""Stalls and lag, by a clock that the test sets."""

from fw_decoder.live.flow import Flow


def events(steps):
    """Each step takes 0.1 s, and has whether bytes came, the signal judged, and whether more was waiting."""
    flow = Flow(0)
    return [event for n, step in enumerate(steps, 1) for event in flow.update(n / 10, *step)]


def test_a_source_at_real_speed_or_faster_is_not_remarked_on():
    assert events([(True, 0.1, False)] * 20 + [(True, 0.5, True)] * 20) == []


def test_a_slow_source_is_not_the_watchs_lag():
    assert events([(True, 0.01, False)] * 30) == []


def test_a_watch_that_is_too_slow_says_so_once_and_then_that_it_has_caught_up():
    assert events([(True, 0.05, True)] * 30 + [(True, 0.1, False)] * 3) == ["behind", "caught-up"]


def test_a_stall_and_its_end():
    coming, nothing = [(True, 0.1, False)], [(False, 0, False)]
    assert events(nothing * 10 + coming + nothing * 5 + coming) == ["stalled", "resumed"]
