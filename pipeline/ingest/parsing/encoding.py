"""From bytes to text."""

import json

from bs4.dammit import UnicodeDammit

from pipeline.common.errors import InputError


def decode(content: bytes, place: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its code page had to be assumed. `encoding` is that of text that is not Unicode."""
    unicode = json.detect_encoding(content)
    allowed = [unicode, (encoding or "cp1252").lower()] if unicode == "utf-8" else [unicode]
    text = UnicodeDammit(content, allowed)
    if content and (text.original_encoding not in allowed or text.contains_replacement_characters):
        raise InputError(f"{place}: the text is damaged, or neither UTF-8 nor {encoding or 'cp1252'}; pass --encoding")
    note = "not UTF-8, so read as Windows-1252; if names look wrong, pass --encoding"
    return (text.unicode_markup or "").lstrip("\ufeff"), [note] * (text.original_encoding == "cp1252" and not encoding)
