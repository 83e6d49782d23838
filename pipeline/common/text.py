"""Names and tables for the terminal."""

from collections.abc import Sequence


def printable(name: str) -> str:
    """Names come from users' files, and a control character in one could drive the terminal."""
    return "".join(character if character.isprintable() else "\ufffd" for character in name)


def aligned(rows: Sequence[Sequence[str]], left: int = 1, indent: str = "  ") -> str:
    """A table whose first `left` columns are text and whose others are figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        [cell.ljust(widths[i]) if i < left else cell.rjust(widths[i]) for i, cell in enumerate(row)] for row in rows
    )
    return "\n".join((indent + "  ".join(cells)).rstrip() for cells in lines)
