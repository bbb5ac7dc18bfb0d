"""Users' text made safe to show."""

from __future__ import annotations


def printable(text: str) -> str:
    """Control characters, and bytes of a file name that are no text, as escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def spreadsheet_text(text: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@", "'")) else text
