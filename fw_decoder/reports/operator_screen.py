"""A station's screen: one word, large and in colour, and under it the unit, what to do and the counts."""

from __future__ import annotations

from contextlib import suppress
from functools import cache

from PIL import Image, ImageDraw, ImageFont
from rich.console import Console
from rich.text import Text

_STYLES = {
    "pass": "#000000 on #00d700",
    "fail": "#ffffff on #d70000",
    "inconclusive": "#000000 on #ffd700",
    "station-fault": "#ffffff on #af00af",
    "silent": "#000000 on #ffd700",
    "refused": "#ffffff on #af00af",
    "ready": "#ffffff on #0000af",
    "testing": "#ffffff on #0000af",
}
#: Pillow finds these among the system's fonts. The first that has all of a word's characters draws it.
_FONTS = (
    *("DejaVuSans-Bold.ttf", "arialbd.ttf", "Arial Bold.ttf"),
    *("msyh.ttc", "simhei.ttf", "Hiragino Sans GB.ttc", "STHeiti Medium.ttc"),
    *("NotoSansCJK-Regular.ttc", "wqy-microhei.ttc", "wqy-zenhei.ttc"),
)
#: Below these sizes in dots, letters and Chinese characters lose strokes.
_LEAST_LATIN, _LEAST_OTHER = 9, 14
#: The rows under the word. They are the same for all verdicts, so that the word keeps its size.
_TEXT_ROWS = 9


class OperatorScreen:
    def __init__(self, prompt: str) -> None:
        self._console = Console(highlight=False)
        self._prompt = prompt

    def show(self, state: str, word: str, unit: str, advice: str, counts: str) -> None:
        console = self._console
        width, height = console.size
        under = Text(advice).wrap(console, width, justify="center")
        rows = max(1, height - max(_TEXT_ROWS, len(under) + 5))
        can_draw = console.encoding.startswith("utf")
        # The word is also there as text, for where no font has it.
        banner = [*(_drawn(word, width - 2, rows - 3) if can_draw else ()), word]
        above = (rows - len(banner)) // 2
        with console:  # in one write, so that nothing flickers
            console.clear()
            for line in [""] * above + banner + [""] * (rows - above - len(banner)):
                text = Text(line, "bold " + _STYLES[state])
                text.align("center", width)
                console.print(text, no_wrap=True)
            console.print()
            console.print(Text(unit, "bold"), justify="center", no_wrap=True, overflow="ellipsis")
            for text in [*under, *[Text()] * (height - rows - 4 - len(under))]:
                console.print(text)
            console.print(Text(counts), justify="center", no_wrap=True)
            console.print(Text(self._prompt + " " if state != "testing" else ""), end="")


@cache
def _drawn(word: str, columns: int, rows: int) -> tuple[str, ...]:
    """As large as fits, in half blocks, of which a cell has two. Empty where it cannot be drawn legibly."""
    if not word.strip() or (font := _font_for(word)) is None:
        return ()
    for size in range(3 * rows, (_LEAST_LATIN if word.isascii() else _LEAST_OTHER) - 1, -1):
        sized = font.font_variant(size=size)
        for text in (word, word.replace(" ", "\n", 1)):
            image = Image.new("1", (columns + 2 * size, 2 * rows + 2 * size))
            ImageDraw.Draw(image).text((size // 2, 0), text, 1, sized, spacing=0, align="center")
            image = image.crop(image.getbbox())
            if image.width <= columns and image.height <= 2 * rows:
                return _half_blocks(image)
    return ()


def _half_blocks(image: Image.Image) -> tuple[str, ...]:
    def dot(x: int, y: int) -> bool:
        return y < image.height and bool(image.getpixel((x, y)))

    return tuple(
        "".join(" ▀▄█"[dot(x, y) + 2 * dot(x, y + 1)] for x in range(image.width))
        for y in range(0, image.height, 2)
    )


def _font_for(word: str) -> ImageFont.FreeTypeFont | None:
    for name in (*_FONTS, None):
        with suppress(OSError, ImportError):
            font = ImageFont.truetype(name, 24) if name else ImageFont.load_default(24)
            missing = bytes(font.getmask("\uffff"))
            if isinstance(font, ImageFont.FreeTypeFont) and all(
                bytes(font.getmask(char)) != missing for char in word.replace(" ", "")
            ):
                return font
    return None
