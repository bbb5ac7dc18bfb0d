"""Standard output and error when they are closed, and as they are on Windows, which is imitated."""

import errno
import io
import ntpath
import os
import subprocess
import sys
import types
from pathlib import PureWindowsPath

import pytest
import rich.console

from desktop import FW_DECODER
from fw_decoder import files
from fw_decoder.cli import terminal
from fw_decoder.errors import UsageError
from support import GALLERY

CALLS = [
    (["check", GALLERY / "fw1935.sr"], 0),
    (["check", GALLERY / "fw1935.sr", GALLERY / "t0h-long.sr", "--json", "-"], 1),
    (["check", "missing.sr"], 2),
    (["check", "--no-such-flag"], 2),
]


@pytest.mark.parametrize(("arguments", "status"), CALLS)
def test_closed_streams_leave_the_exit_status_as_it_is(arguments, status):
    assert subprocess.run(["sh", "-c", '"$@" >&- 2>&-', "sh", *FW_DECODER, *arguments]).returncode == status


@pytest.mark.parametrize(("arguments", "status"), CALLS)
def test_streams_whose_reader_has_gone_leave_the_exit_status_as_it_is(arguments, status):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        assert subprocess.run([*FW_DECODER, *arguments], stdout=pipe, stderr=pipe).returncode == status


def test_an_invalid_argument_is_a_closed_pipe_only_on_windows(tmp_path, monkeypatch):
    class Gone(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Gone(open(tmp_path / "out", "wb")) as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        with pytest.raises(UsageError, match="cannot be written"):
            terminal.write(["a"])
        patch.setattr(sys, "platform", "win32")
        assert terminal.write(["a"]) is False


def test_a_device_that_only_claims_to_be_a_terminal_is_none():
    with open(os.devnull, "w") as nowhere:
        assert not terminal.is_terminal(types.SimpleNamespace(isatty=lambda: True, fileno=nowhere.fileno))
    ours, theirs = os.openpty()
    with open(ours, "rb"), open(theirs, "w") as screen:
        assert terminal.is_terminal(screen)


def test_the_classic_console_gets_styled_text_and_no_ansi_code(monkeypatch, capsys):
    printed = []
    console = types.SimpleNamespace(legacy_windows=True, print=lambda text, end: printed.append(text))
    monkeypatch.setattr(rich.console, "Console", lambda **_: console)
    monkeypatch.setattr(terminal, "wants_colour", lambda: True)
    monkeypatch.setattr(sys, "platform", "win32")
    terminal.write(["[a] \x1b[1;31mFAIL\x1b[0m\n\n  b"])
    (text,) = printed
    assert text.plain == "[a] FAIL\n\n  b\n"
    assert [(span.start, span.end, span.style.color.number) for span in text.spans if span.style] == [
        (4, 8, 1)
    ]
    assert not capsys.readouterr().out


def test_nul_is_written_to_although_its_real_path_has_no_name(tmp_path, monkeypatch):
    class WindowsPath(PureWindowsPath):
        def is_dir(self):
            return False

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(files, "Path", WindowsPath)
    monkeypatch.setattr(os.path, "realpath", lambda path: ntpath.join("\\\\.\\", path))
    with files.whole_file("NUL", overwrite=True) as file:
        assert file.name == "NUL"
