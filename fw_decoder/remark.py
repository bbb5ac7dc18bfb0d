"""A remark of `--auto` that ends in options to type."""

from __future__ import annotations


class Offer(str):
    """It is the whole remark as text, and keeps its two parts, so that a report can wrap the words alone."""

    words: str
    options: str

    def __new__(cls, words: str, options: str = "") -> Offer:
        offer = super().__new__(cls, f"{words} {options}" if options else words)
        offer.words, offer.options = words, options
        return offer
