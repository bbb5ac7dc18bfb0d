"""The settings that some chips expect in front of the packets: a word, and then its inverse as a check."""

from ..units import trimmed

#: Which input a chip reads. In the normal mode that is DIN, or FDIN when DIN is silent.
MODES = NORMAL, DIN_ONLY, FDIN_ONLY = "normal", "din", "fdin"


class Header:
    #: A usual first word, which also gives a word's size.
    usual_word = b""

    def __init__(self, assumed: bool = False) -> None:
        #: The chip's own sheet does not give the words.
        self.assumed = assumed

    @property
    def bits(self) -> int:
        return 16 * len(self.usual_word)

    def usual(self) -> bytes:
        """A whole, valid header."""
        return self.usual_word + _inverse(self.usual_word)

    def fault(self, data: bytes) -> "str | None":
        """Why a chip would refuse this header."""
        word, check = data[: len(data) // 2], data[len(data) // 2 :]
        if check != _inverse(word):
            return "check word {} is not the inverse of {}".format(hex_text(check), hex_text(word))
        return self._word_fault(word)

    def meaning(self, data: bytes) -> str:
        """What a header sets, or what is wrong with it."""
        fault = self.fault(data)
        return "invalid: " + fault if fault else self._word_meaning(data[: len(data) // 2])

    def mode(self, data: bytes) -> "str | None":
        """The one of MODES that a header names, if any."""
        return None

    def _word_fault(self, word: bytes) -> "str | None":
        raise NotImplementedError

    def _word_meaning(self, word: bytes) -> str:
        raise NotImplementedError


class CurrentHeader(Header):
    """TM1814: the constant current of W, R, G and B, in six bits each."""

    usual_word = b"\x17" * 4

    def _word_fault(self, word: bytes) -> "str | None":
        return "current word {} has a byte over 3f".format(hex_text(word)) if max(word) > 0x3F else None

    def _word_meaning(self, word: bytes) -> str:
        currents = ("{}={}".format(name, trimmed(6.5 + step / 2, 1)) for name, step in zip("WRGB", word))
        return "current {} mA".format(" ".join(currents))


class ModeHeader(Header):
    """TM1914: which input the chip listens to. Drivers disagree with its sheet on which word is for which input."""

    usual_word = b"\xff\xff\xff"
    WORDS = {NORMAL: usual_word, DIN_ONLY: b"\xff\xff\xfa", FDIN_ONLY: b"\xff\xff\xf5"}
    _MODES = {word: mode for mode, word in WORDS.items()}
    _INPUTS = {NORMAL: "DIN, or FDIN when DIN is silent", DIN_ONLY: "DIN only", FDIN_ONLY: "FDIN only"}

    def command(self, mode: str) -> bytes:
        return self.WORDS[mode] + _inverse(self.WORDS[mode])

    def mode(self, data: bytes) -> "str | None":
        mode = self._MODES.get(data[:3])
        return mode if mode and data == self.command(mode) else None

    def _word_fault(self, word: bytes) -> "str | None":
        unknown = (
            "mode {} is unknown".format(hex_text(word)) + " (the known words are assumed*)" * self.assumed
        )
        return None if word in self._MODES else unknown

    def _word_meaning(self, word: bytes) -> str:
        return "input " + self._INPUTS[self._MODES[word]] + " (assumed*)" * self.assumed


def hex_text(data: bytes) -> str:
    return "".join("{:02x}".format(byte) for byte in data)


def _inverse(word: bytes) -> bytes:
    return bytes(byte ^ 0xFF for byte in word)
