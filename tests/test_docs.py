"""The docs' commands and examples run, and their tables are complete."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from desktop import user_environment
from front_ends import cli, decoder_class, in_this_process
from fw_led.rules.causes.table import TABLE
from fw_led.rules.codes import CODES
from support import GALLERY, ROOT, program

PAGES = [ROOT / "README.md", GALLERY / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


def plain_calls(script):
    """The arguments and the exit status of each line, if none of them needs a shell."""
    lines = [
        re.fullmatch(r"fw-decoder ([-\w./:=,@ ]+)(?:# exit (\d)|#.*)?", line) for line in script.splitlines()
    ]
    return [(line[1].split(), int(line[2] or 0)) for line in lines] if all(lines) else []


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.long
@pytest.mark.parametrize("page", [p for p in PAGES if {"sh", "python"} & set(dict(blocks(p)))], ids=page_name)
def test_commands_and_examples(page, tmp_path):
    for folder in ("captures", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    environment = user_environment(tmp_path / "home")
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), environment["PATH"]])
    printed = ""
    for kind, text in blocks(page):
        if kind == "output":
            assert text in printed
        elif kind == "sh" and page != PAGES[0] and (calls := plain_calls(text)):
            printed = ""
            for words, status in calls:
                done = in_this_process(words, tmp_path, env=environment)
                assert done.returncode == status, (words, done.stdout, done.stderr)
                printed += done.stdout
        elif kind in ("sh", "python"):
            for needed in re.findall(r"^(?:py)?sigrok-cli", text, re.M):
                program(needed)
            script = re.sub(
                r"^(.*?) +# exit (\d)$", r"status=0; \1 || status=$?; [ $status = \2 ]", text, flags=re.M
            )
            (tmp_path / "example").write_text(script)
            command = [program("sh"), "-e"] if kind == "sh" else [sys.executable]
            done = subprocess.run(
                [*command, "example"], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0 and "Traceback" not in done.stderr, (text, done.stdout, done.stderr)
            printed = done.stdout


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ], (path, anchor)


def quoted(name):
    return set(re.findall(r"`([^` ]+)[ `]", (ROOT / "docs" / name).read_text("utf-8")))


def test_every_code_is_listed_with_its_severity():
    sections = re.findall(r"^### (\w+)s\n\n(.*?)\n\n", (ROOT / "docs/findings.md").read_text(), re.M | re.S)
    listed = {
        (code, severity.lower())
        for severity, text in sections
        for line in text.splitlines()
        for code in re.findall(r"`(\S+)`", line.split(":")[0])
    }
    assert listed == {(code.name, code.severity) for code in CODES.values()}


def test_every_kind_of_cause_is_listed():
    assert {row.kind for row in TABLE} - quoted("findings.md") == {None}


def test_every_option_and_class_of_the_decoder_is_listed():
    names = {option["id"] for option in decoder_class().options} | set(dict(decoder_class().annotations))
    assert names - quoted("pulseview.md") == set()


def test_every_flag_and_json_key_is_listed():
    def keys(value):
        if isinstance(value, dict):
            for key, item in value.items():
                yield key
                yield from keys(item) if key not in ("options", "limits_ns", "limits_v", "margins_ns") else ()
        for item in value if isinstance(value, list) else ():
            yield from keys(item)

    record = json.loads(cli("decode", GALLERY / "intermittent.sr", "--format=json").stdout)
    flags = set(re.findall(r"--[a-z-]+", cli("decode", "--help").stdout)) - {"--format"}
    assert (set(keys(record)) | flags) - quoted("command-line.md") == set()
    assert set(record["options"]) - quoted("python.md") == set()
