"""Text as people save it, and sample rates as they type them."""

import re

import pytest
from capture_files import change_table, dump, led_edges, read, refusal, saved

from fw_decoder.errors import CaptureError
from fw_decoder.readers import parse_samplerate
from fw_decoder.readers.common import text
from fw_decoder.readers.common.text import read_text, split_rows

EDGES = led_edges(24e6, frames=2, bits=24)
TABLE = change_table(EDGES, 24e6, header="Time [s],通道一")
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gbk"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings_and_line_ends(tmp_path, monkeypatch, encoding, line_end):
    monkeypatch.setattr(text, "CHUNK_BYTES", 101)
    path = saved(tmp_path / "A.CSV", TABLE.replace("\n", line_end).encode(encoding))
    assert (read(path).names, read(path).edges) == (["通道一"], [EDGES])
    assert read_text(path, 1 << 20) == TABLE
    saved(path, dump("#0 0!\n#5 1!", "$var reg 1 ! 通道一 $end").replace("\n", line_end).encode(encoding))
    assert (read(path).names, read(path).edges) == (["通道一"], [[5]])


@pytest.mark.parametrize("words", ["Größe", "Zeit [µs]", "Entrée à côté"])
def test_western_code_page(tmp_path, words):
    assert read_text(saved(tmp_path / "a.txt", words.encode("cp1252")), 99) == words


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.replace(",", "\t"),
        lambda table: table.replace(",", "\t").replace(".", ","),
        lambda table: table.replace(",", ";").replace(".", ","),
        lambda table: "sep=;\n" + table.replace(",", ";"),
        lambda table: table.replace("\n", ",,\n"),
        lambda table: table.replace("\n", "\n\n,\n"),
        lambda table: re.sub(r"(?m)^(?=.)", ",", table),
        lambda table: re.sub(r"[^,\n]+", r'"\g<0>"', table),
        lambda table: re.sub(r"[^,\n]+", r'"\g<0>"', table).replace(".", ","),
        lambda table: "# unit 7; line 2\n" + table + "# end\n",
        lambda table: table.rstrip(),
        lambda table: table + "\x1a",
    ],
)
def test_delimiters_and_padding(tmp_path, change):
    assert read(saved(tmp_path / "b.csv", change(TABLE))) == read(saved(tmp_path / "a.csv", TABLE))


def test_torn_utf_16(tmp_path):
    assert "truncated" in refusal(saved(tmp_path / "a.csv", TABLE.encode("utf-16")[:-1]))


def test_split_rows():
    table = 'sep=;\n# note\nframe; chip ;"R;G";\n\n;;\n1;;2,5\n'
    assert list(split_rows(table)) == [(3, ["frame", "chip", "R;G"]), (6, ["1", "", "2,5"])]


@pytest.mark.parametrize(
    ("content", "cause"), [(b"a" * 11, "larger than the limit"), (b"ab\0cd", "not a text")]
)
def test_read_text_refusals(tmp_path, content, cause):
    with pytest.raises(CaptureError, match=f"a.toml: .*{cause}"):
        read_text(saved(tmp_path / "a.toml", content), 10)


@pytest.mark.parametrize(
    "spelling", ["24M", "24MHz", " 24 mhz ", "24000000", "24e6", "0.024G", "24000k", "24 MS/s"]
)
def test_samplerate_spellings(spelling):
    assert parse_samplerate(spelling) == 24_000_000


@pytest.mark.parametrize("spelling", ["", "fast", "0", "-1M", "1.5", "100.1G", "1e99", "nan", "24,000", "M"])
def test_bad_samplerates(spelling):
    with pytest.raises(ValueError, match="sample rate|hertz"):
        parse_samplerate(spelling)
