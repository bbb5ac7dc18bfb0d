"""The wiring as lines of text."""

from __future__ import annotations

from .wiring import Link, Wiring

_BROKEN = " X "


def _label(link: Link) -> str:
    return link.role if link.channel.upper() == link.role else f"{link.role} ({link.channel})"


def _box(name: str) -> list[str]:
    return [f"+-{'-' * len(name)}-+", f"| {name} |", f"+-{'-' * len(name)}-+"]


def _wire(link: Link) -> list[str]:
    width = max(len(_label(link)), len(link.state)) + 4
    return [
        _label(link).center(width),
        (_BROKEN if link.broken else "").center(width - 1, "-") + ">",
        link.state.center(width),
    ]


def draw(wiring: Wiring) -> list[str]:
    from_controller = wiring.before == "controller"
    parts = [] if from_controller else [["     ", "-+-->", " |   "] if wiring.fdin else ["   ", "-->", "   "]]
    parts += [_box(wiring.before), _wire(wiring.din)]
    under_chip = sum(len(part[0]) for part in parts) + len(wiring.chip) // 2 + 2
    parts.append(_box(wiring.chip))
    for index, (driver, link) in enumerate(wiring.dos):
        if index or driver != wiring.chip:
            parts += [[" " * 7, "- ... >", " " * 7], _box(driver)]
        parts.append(_wire(link))
    rows = ["".join(part[row] for part in parts).rstrip() for row in range(3)]
    if link_in := wiring.fdin:
        left = " " * (6 if from_controller else 1)
        width = under_chip - len(left) - 1
        rows.append(f"{left}|{' ' * width}^")
        rows.append(f"{left}+{(_BROKEN if link_in.broken else '').center(width, '-')}+")
        rows.append(f"{left} {f'{_label(link_in)} {link_in.state}'.center(width)}".rstrip())
    return rows
