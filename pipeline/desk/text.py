"""Figures and names for the terminal."""

from collections.abc import Sequence

import numpy as np


def printable(name: str) -> str:
    """Names come from users' files, and a control character in one could drive the terminal."""
    return "".join(character if character.isprintable() else "\ufffd" for character in name)


def cents_adding_up(parts: Sequence[float], total: float) -> list[float]:
    """Rounded to cents that add up to the rounded total: the parts that rounding moved most give way."""
    exact = 100 * np.array(parts, dtype=float)
    cents = exact.round()
    missing = round(100 * round(total, 2) - cents.sum())
    cents[np.argsort(np.sign(missing) * (cents - exact), kind="stable")[: abs(missing)]] += np.sign(missing)
    return (cents / 100 + 0.0).tolist()


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """A table whose first `left` columns are text and whose others are figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        [cell.ljust(widths[i]) if i < left else cell.rjust(widths[i]) for i, cell in enumerate(row)] for row in rows
    )
    return "\n".join(("  " + "  ".join(cells)).rstrip() for cells in lines)
