"""One form for all the ways of typing a name."""

import re
import unicodedata

_SYMBOLS = str.maketrans({"€": " eur ", "$": " usd ", "£": " gbp ", "%": " percent "})
NO_VALUE = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "n/e", "na", "#n/a", "nan", "null", "none"})


def key(text: object) -> str:
    """`Capacity (MW)` and `capacity_mw` give the same key, as do `Österreich` and `osterreich`."""
    plain = unicodedata.normalize("NFKD", str(text).translate(_SYMBOLS)).casefold()
    return "_".join(re.findall(r"[a-z0-9]+", plain.encode("ascii", "ignore").decode()))


def words_of(text: str) -> list[str]:
    """The words of the key, also where only a capital parts them, as in `DayAheadPrices`."""
    return key(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text)).split("_")


def squeezed(text: object) -> str:
    """The key without its word breaks."""
    return key(text).replace("_", "")


def lookup(names: dict[str, str]) -> dict[str, str]:
    """From {"gas": "natural gas|erdgas"}, a map of every squeezed spelling to its name."""
    return {squeezed(word): name for name, words in names.items() for word in (name, *words.split("|")) if word}
