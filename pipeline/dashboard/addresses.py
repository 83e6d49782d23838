"""Links that keep what the reader has chosen. All of a page's state is in its address."""

from flask import g, request, url_for

# What a page's picker offers. Only the first three follow the reader to another page.
FIELDS = ("zone", "day", "time", "days", "first", "last", "at", "lead", "since", "changes")
_SHARED = FIELDS[:3]


def state() -> dict[str, str]:
    """As the page understood it, else as it was asked for."""
    asked = {name: request.form.get(name) or request.args.get(name, "") for name in FIELDS}
    return {name: str(value) for name, value in (asked | g.get("understood", {})).items() if value}


def link(page: str | None = None, **changes: object) -> str:
    """To this page with some things changed, or to another. That opens on its own day unless one was chosen."""
    kept = state()
    if page:
        kept = {name: kept[name] for name in _SHARED if name in kept and request.values.get(name)}
    return url_for(page or str(request.endpoint), **kept | changes)  # type: ignore[arg-type]
