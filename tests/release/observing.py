"""What a user's program can see of the package. The same code observes the release and today's code."""

import dataclasses
import hashlib
import inspect
import json
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import click

import fw_decoder
from front_ends import decoder, decoder_class, in_this_process, read_sampled
from support import GALLERY

RECORDS = Path(__file__).resolve().parent / "records"
STORED = RECORDS.parent / "stored"
RELEASES = sorted(path.name for path in RECORDS.iterdir())
#: Words for people, and ranges, which a better measurement narrows.
_ONLY_TYPED = ("message", "reasons", "hints", "error", "version", "remarks", "range", "mean_range_ns")
_ONLY_TYPED += ("uncertainty_ns", "checked_at")


class Done(NamedTuple):
    status: int
    stdout: str


def record(name, release="bedbf5d"):
    return json.loads((RECORDS / release / f"{name}.json").read_text())


def run(arguments, folder=GALLERY, stdin=b""):
    done = in_this_process(shlex.split(arguments), folder, stdin)
    return Done(done.returncode, done.stdout)


def workplace(folder):
    """A user's folder, with the gallery and the stored files."""
    shutil.copytree(GALLERY, folder, dirs_exist_ok=True)
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    return folder


def _loaded(text):
    def typed(pairs):
        return {
            key: f"<{type(value).__name__}>" if key in _ONLY_TYPED and value is not None else value
            for key, value in pairs
        }

    return json.loads(text, object_pairs_hook=typed)


def report(arguments, folder=GALLERY):
    """The status and the JSON of a command."""
    done = run(arguments, folder)
    return {"status": done.status, "json": _loaded(done.stdout)}


def watched(flags, folder):
    """The status and the events of `watch`, on a strip whose chip 6 is dead for a while."""
    stream = b""
    for name, times in (("fw1935", 40), ("dead-chip", 60), ("fw1935", 40)):
        stream += read_sampled(GALLERY / f"{name}.sr").samples().tobytes().ljust(400_000, b"\0") * times
    done = run(f"watch - --samplerate 24M --format json {flags}", folder, stream)
    *events, summary = map(_loaded, done.stdout.splitlines())
    timeless = [
        event for event in events if event["event"] not in ("stalled", "resumed", "behind", "caught-up")
    ]
    return {"events": timeless, "check": {"status": done.status, "json": summary}}


def annotations():
    """By class, the longest texts of the decoder's values, which scripts read from sigrok-cli."""
    shown = decoder(read_sampled(GALLERY / "fw1935.sr"), at=2)
    kinds = (
        "bit",
        "value",
        "packet",
        "frame",
        "do-packet",
        "fdin-packet",
        "dx",
        "kept",
        "forwarded",
        "reset",
    )
    return {kind: shown.texts(kind)[:4] for kind in kinds}


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def commands():
    """By command, what may be done with each flag and positional argument."""
    with mock.patch.object(click.Command, "main", autospec=True, return_value=0) as main:
        run("")
    group = main.call_args.args[0]
    root = click.Context(group, **group.context_settings)
    named = {name: group.get_command(root, name) for name in group.list_commands(root)}
    for command in named.values():
        command._help_option = None  # click keeps that of the first context, and other tests use no group
    return {
        name: _flags(command.get_params(click.Context(command, root)))
        for name, command in ({"fw-decoder": group} | named).items()
    }


def _flags(parameters):
    flags = {}
    for parameter in parameters:
        count = 0 if getattr(parameter, "is_flag", False) else parameter.nargs
        traits = [f"takes {'many' if count < 0 else count}"]
        traits += ["optional"] * (not parameter.required) + ["repeatable"] * parameter.multiple
        traits += [f"offers {choice}" for choice in getattr(parameter.type, "choices", ())]
        if isinstance(parameter, click.Argument):
            flags[f"argument {1 + sum(name.startswith('argument') for name in flags)}"] = traits
        else:
            flags |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], traits)
    return flags


def api():
    exported = {name: getattr(fw_decoder, name) for name in fw_decoder.__all__}
    errors = {name: kind for name, kind in exported.items() if name.endswith("Error")}
    callables = {name: item for name, item in exported.items() if callable(item) and name not in errors}
    options = fw_decoder.Options(at=7)
    objects = [
        fw_decoder.check(GALLERY / "intermittent.sr", options),
        *fw_decoder.decode(GALLERY / "intermittent.sr", options),
        fw_decoder.Simulation(),
    ]
    attributes = {}
    while objects:
        item = objects.pop()
        if isinstance(item, list | dict):
            objects += item.values() if isinstance(item, dict) else item
        elif dataclasses.is_dataclass(item):
            kind = type(item).__name__
            members = {name: getattr(item, name) for name in dir(item) if not name.startswith("_")}
            attributes[kind] = sorted(members)
            callables |= {f"{kind}.{name}": got for name, got in members.items() if inspect.ismethod(got)}
            objects += members.values()
    return {
        "__all__": list(exported),
        "caught_as": {name: [base.__name__ for base in kind.__mro__[1:-2]] for name, kind in errors.items()},
        "attributes": dict(sorted(attributes.items())),
        "signatures": {name: signature(item) for name, item in sorted(callables.items())},
    }


def signature(function):
    """Each parameter as `name` or `name=default`, by how it can be given."""
    kinds = {"positional_or_keyword": [], "keyword_only": []}
    for parameter in inspect.signature(function).parameters.values():
        text = str(parameter.replace(annotation=parameter.empty))
        kinds.setdefault(parameter.kind.name.lower(), []).append(text)
    return kinds


def declarations():
    """The decoder's ids, in the order in which hosts number them."""
    declared = decoder_class()
    classes = [annotation[0] for annotation in declared.annotations]
    return {
        "id": declared.id,
        "inputs": list(declared.inputs),
        "outputs": list(declared.outputs),
        "channels": [channel["id"] for channel in declared.channels],
        "optional_channels": [channel["id"] for channel in declared.optional_channels],
        "classes": classes,
        "rows": {row[0]: [classes[index] for index in row[2]] for row in declared.annotation_rows},
        "binary": [binary[0] for binary in declared.binary],
        "defaults": {option["id"]: option["default"] for option in declared.options},
        "values": {option["id"]: list(option["values"]) for option in declared.options if "values" in option},
    }
