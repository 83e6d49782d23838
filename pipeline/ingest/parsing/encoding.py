"""From bytes to text, in the encoding that a file marks or shows."""

import codecs

from pipeline.common.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes, place: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:400]
    if not marked and head.count(0) > len(head) // 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(marked or "utf-8").lstrip("\ufeff"), []
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{place}: byte {error.start} is not valid {marked}; the file is damaged") from None
        salvaged = content.decode(errors="ignore")
        if not encoding and len(salvaged.encode()) - len(salvaged) > len(content) - len(salvaged.encode()):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"{place}, line {line}: a stray byte in text that is otherwise UTF-8; retype it") from None
    try:
        text = content.decode(encoding or "cp1252")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{place}, line {line}: the text is neither UTF-8 nor {encoding or 'Windows-1252'}; pass --encoding"
        ) from None
    return text, [] if encoding else ["not UTF-8, so read as Windows-1252; if names look wrong, pass --encoding"]
