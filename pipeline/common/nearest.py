"""What the user may have meant."""

from collections.abc import Iterable
from difflib import get_close_matches

from pipeline.common.text import printable


def nearest(name: str, names: Iterable[str]) -> str:
    """The end of an error about an unknown name. Empty if there are no names."""
    folded = {it.casefold(): it for it in names}
    holding = [it for it in folded if name.casefold() in it]
    closest = list(dict.fromkeys(holding + get_close_matches(name.casefold(), folded, 5, cutoff=0)))[:5]
    return f"the nearest are: {', '.join(printable(folded[it]) for it in closest)}" if closest else ""
