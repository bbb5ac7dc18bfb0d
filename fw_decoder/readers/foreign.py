"""Kinds of file that are not read, so that none is taken for raw samples: whose it is, and what to export."""

from __future__ import annotations

import re

from .common.faults import Unreadable


def _waveform(maker: str) -> str:
    return f"{maker} waveform file; save the waveform as CSV"


_LOGIC_1 = "a Logic 1 session (.logicdata); open it in Logic 1 and use Options > Export Data, as CSV or VCD"
_KINGST = "a KingstVIS session; export its data as CSV"
_FST = "an FST dump; convert it with GTKWave's fst2vcd, or have the simulator write VCD"
_GHW = "a GHW dump; run GHDL with --vcd=FILE instead of --wave"
_ROHDE, _TEKTRONIX, _LECROY = _waveform("a Rohde & Schwarz"), _waveform("a Tektronix"), _waveform("a LeCroy")
_YOKOGAWA, _HANTEK = _waveform("a Yokogawa"), _waveform("a Hantek")

#: Siglent has no magic number. It writes a setting as a positive double and a small code for its unit's prefix.
_SETTING = rb".{7}[\x3c-\x43][\0-\x10]\0\0\0"
#: Where the versions of its format have the time base and the sample rate.
_SIGLENT_PLACES = ((0xD4, 0xF8), (0x198, 0x1EC), (0x19C, 0x1F0), (0xA84, 0xAA8), (0xDB8, 0xDDC))
_SIGLENT = (
    *(rb"(?=.{%d}%b).{%d}%b" % (base, _SETTING, rate, _SETTING) for base, rate in _SIGLENT_PLACES),
    rb"(?=\x05\0\0\0).{%d}%b" % (0x1B68, _SETTING),
    rb"\x06\0\0\0.{4}[A-Z]{3}[ -~]{0,28}\0",  # the model's name
    # The oldest: millivolts a division, which channels are on, and the time base as an index.
    rb"(?=.{188}...[\x3f-\x47])(?=.{256}(?!\0{16})(?:[\0\1]\0\0\0){4}).{584}[\0-\x28]\0\0\0",
)
#: How each kind begins.
_SIGNATURES = {
    _LOGIC_1: rb"\x7f\x01\x0a\x01\x0aData save",
    _KINGST: rb"<\?xml[^>]*>\s*<settings>.{0,400}<devModel>|kvdat\0",
    _GHW: rb"GHDLwave",
    # Its header block, of 329 bytes, or one block that holds it all in gzip.
    _FST: rb"\0{7}\x01\x49|\xfe.{16}\x1f\x8b\x08",
    "a PDF document": rb"%PDF-",
    "a WAV file; export CSV": rb"RIFF.{4}WAVE",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF|BM.{4}\0{4}..\0\0[\x0c\x28\x6c\x7c]\0",
    "compressed; unpack it first": rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!|\xfd7zXZ|\(\xb5/\xfd|BZh[1-9]",
    "a program": rb"\x7fELF|MZ\x90\0",
    "an Office document; save the table as CSV": rb"\xd0\xcf\x11\xe0",
    "a MATLAB, HDF5 or NumPy file; export CSV or VCD": rb"MATLAB |\x89HDF|\x93NUMPY",
    _waveform("a Rigol"): (
        rb"RG0[0-9]|\xa5\xa5(?:\xa4\x01|\x38\0)|[\xa1\xa5]\xa5\0\0(?![\xa1\xa5]\xa5)"
        rb"|\x01\xff\xff\xff.{4}(?:DS|MSO)|\x02\0\0\0.{32}\x78\x9c"
    ),
    _waveform("a Keysight or Agilent"): rb"AG(?:0[13]|10)",
    _waveform("an Owon"): rb"SPB[A-Z][A-Z0-9]{2}",
    _HANTEK: rb"lwf\0",
    _waveform("a Siglent"): b"|".join(_SIGLENT),
    _TEKTRONIX: rb"(?:\x0f\x0f|\xf0\xf0):?WFM|.{0,3}LLWFM|:WFM[OP]|[ -~]{0,2000}:CURVE? #[0-9]",
    _LECROY: rb".{0,64}WAVEDESC\0",
    _YOKOGAWA: rb"(?=.{0,1000}NR_PT:).{0,1000}PT_O:|.{0,200}\$PublicInfo",
    # Its header, or its data: the code for floats, a length, and then volts.
    _ROHDE: rb"<\?xml[^>]*>\s*<Database [^>]*SaveItemType|\x04\0\0\0.{4}(?:(?:\0{4})*...[\x30-\x44\xb0-\xc4]){16}",
}
_BY_SUFFIX = {
    ".logicdata": _LOGIC_1,
    ".fst": _FST,
    ".ghw": _GHW,
    ".kvdat": _KINGST,
    **dict.fromkeys((".lxt", ".lxt2", ".lx2", ".vzt"), "an LXT or VZT dump; have the simulator write VCD"),
    ".wfm.bin": _ROHDE,
    ".wfm": _waveform("a Tektronix, Rigol or Yokogawa"),
    ".isf": _TEKTRONIX,
    ".trc": _LECROY,
    ".wvf": _YOKOGAWA,
    ".lwf": _HANTEK,
    ".psdata": _waveform("a PicoScope"),
}


def check_content(head: bytes, size: int | None) -> None:
    """`size` is that of the whole file, if it is known."""
    for what, signature in _SIGNATURES.items():
        if re.match(signature, head, re.S):
            raise _foreign(what)
    if size and _is_rohde_data(head, size):
        raise _foreign(_ROHDE)
    if re.match(rb"Title:.*^Plotname:.*^Variables:", head[:4096].replace(b"\0", b""), re.S | re.M):
        raise _foreign("a SPICE raw file; in LTspice use File > Export data as text")


def check_name(path: str) -> None:
    """For what would be taken as raw samples: some formats are known only by their files' names."""
    for suffix, what in _BY_SUFFIX.items():
        if path.lower().endswith(suffix):
            raise _foreign(what)


def _is_rohde_data(head: bytes, size: int) -> bool:
    """A code for the type of its values, and the number of records, which fill the rest of the file."""
    records = int.from_bytes(head[4:8], "little")
    has_code = head[:4] in (b"\0\0\0\0", b"\1\0\0\0", b"\4\0\0\0", b"\6\0\0\0")
    return has_code and records >= 1000 and size - 8 in range(records, 25 * records, records)


def _foreign(what: str) -> Unreadable:
    return Unreadable(f"it is not a capture that can be read: it is {what}")
