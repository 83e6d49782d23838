"""Reading a scenario's changes, each written TARGET=AMOUNT, from options or from a file with one a line."""

import re
from dataclasses import dataclass
from pathlib import Path

from pipeline.common.errors import InputError
from pipeline.ingest.parsing.encoding import decode

_AMOUNT = re.compile(r"([+-])\s*(\d+(?:\.\d+)?|\.\d+)\s*(%|mw|gw)")
_DASHES = str.maketrans("\u2212\u2013\u2014", "---")
_LARGEST_FILE_BYTES = 100_000
_MOST_PERCENT, _MOST_MW = 1000, 100_000


@dataclass(frozen=True)
class Change:
    """Exactly one of `factor` and `added_mw` is set."""

    target: str
    factor: float | None
    added_mw: float | None
    text: str
    place: str

    def refused(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {self.text!r}: {cause}")


def parse_change(text: str, place: str = "--change") -> Change:
    text = text.strip()
    target, _, amount = (part.strip() for part in text.rpartition("="))
    amount, blank = amount.translate(_DASHES).casefold(), Change(target, None, None, text, place)
    if not target:
        raise blank.refused("write a change as TARGET=AMOUNT, like gas=+20%")
    if amount == "out":
        return Change(target, 0.0, None, text, place)
    if not (found := _AMOUNT.fullmatch(amount)):
        raise blank.refused("the amount needs a sign, a decimal point if any, and a unit, like +20%, -1.5GW or -500MW")
    size = float(found[1] + found[2])
    if found[3] == "%":
        if not -100 <= size <= _MOST_PERCENT:
            raise blank.refused(f"a percentage must be from -100 to +{_MOST_PERCENT}")
        return Change(target, 1 + size / 100, None, text, place)
    if found[3] == "mw" and re.fullmatch(r"\d{1,3}\.\d{3}", found[2]):
        raise blank.refused(f"{found[2]} MW could be thousands or a fraction; write it without the point, or in GW")
    added_mw = size * (1000 if found[3] == "gw" else 1)
    if abs(added_mw) > _MOST_MW:
        raise blank.refused(f"a change may be at most {_MOST_MW // 1000} GW")
    return Change(target, None, added_mw, text, place)


def read_changes(path: Path) -> list[Change]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if len(content) > _LARGEST_FILE_BYTES:
        raise InputError(f"{path}: too large for a scenario, which is a text file with one change a line")
    return parse_lines(decode(content, str(path))[0], str(path))


def parse_lines(text: str, place: str) -> list[Change]:
    # Unit names may hold a #, so only whole lines are comments.
    changes = [
        parse_change(line, f"{place}, line {number}")
        for number, line in enumerate(text.splitlines(), start=1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    if not changes:
        raise InputError(f"{place}: holds no change; write one a line, like gas=+20%")
    return changes
