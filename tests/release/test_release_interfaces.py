"""Each release's flags, exit statuses, Python API and decoder declarations are all still there."""

import observing
import pytest
from comparing import changes, losses, signature_changes
from observing import RELEASES, run, workplace


@pytest.fixture(params=RELEASES)
def record(request):
    return lambda name: observing.record(name, request.param)


def test_every_flag_remains_and_no_new_one_is_required(record):
    released, today = record("flags"), observing.commands()
    assert list(losses(released, today)) == []
    for command, flags in released.items():
        assert {flag for flag, traits in today[command].items() if "optional" not in traits} <= set(flags)


@pytest.mark.parametrize(
    ("call", "status"),
    [item for release in RELEASES for item in observing.record("statuses", release).items()],
)
def test_an_exit_status(call, status, tmp_path):
    assert run(call, workplace(tmp_path)).status == status


@pytest.mark.parametrize("part", ["__all__", "caught_as", "attributes"])
def test_the_public_names_remain(part, record):
    assert list(losses(record("api")[part], observing.api()[part])) == []


def test_every_released_call_still_fits_its_signature(record):
    today = observing.api()["signatures"]
    broken = [
        f"{name}: {change}"
        for name, released in record("api")["signatures"].items()
        for change in signature_changes(released, today[name])
    ]
    assert broken == []


@pytest.mark.parametrize("part", ["id", "inputs", "channels", "defaults"])
def test_the_decoder_keeps_its_id_its_required_channels_and_its_defaults(part, record):
    assert list(changes(record("decoder")[part], observing.declarations()[part])) == []


def test_the_decoders_options_take_what_they_took(record):
    released, today = record("decoder"), observing.declarations()
    assert list(losses(released["values"], today["values"])) == []
    assert today["values"].keys() & released["defaults"].keys() == released["values"].keys()


@pytest.mark.parametrize("part", ["outputs", "optional_channels", "classes", "rows", "binary"])
def test_what_hosts_store_by_position_grows_only_at_the_end(part, record):
    released = list(record("decoder")[part])
    assert list(observing.declarations()[part])[: len(released)] == released


def test_each_class_stays_in_its_row(record):
    assert list(losses(record("decoder")["rows"], observing.declarations()["rows"])) == []


def test_the_longest_texts_of_the_decoders_values_remain():
    assert observing.annotations() == observing.record("annotations", "2b92aae")
