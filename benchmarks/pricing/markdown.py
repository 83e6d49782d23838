"""Markdown output."""

from pathlib import Path


def case_name(path: Path) -> str:
    return f"{path.parent.name}/{path.stem}"


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"### {title}\n")
    for row in (header, ["---", *["--:"] * (len(header) - 1)], *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def small(value: float | None) -> str:
    return "-" if value is None else f"{value:.0e}" if value > 1e-12 else "0"
