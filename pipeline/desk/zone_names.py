"""The zone that a user means."""

from collections.abc import Callable, Sequence

from pipeline.common.errors import InputError
from pipeline.ingest.vocabulary.zones import zone_of


def zone_named(text: str, zones: Sequence[str], refused: Callable[[str], InputError] = InputError) -> str:
    """In any letter case, or in any spelling that an import takes."""
    for wanted in (text.strip(), zone_of(text) or ""):
        for zone in zones:
            if zone.casefold() == wanted.casefold():
                return zone
    raise refused(f"there is no zone {text!r} here; choose from {', '.join(zones)}")
