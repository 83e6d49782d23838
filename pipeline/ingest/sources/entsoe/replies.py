"""Reading one ENTSO-E market document of any type."""

from xml.etree.ElementTree import Element

from pipeline.ingest.parsing.reading import Reading, UnusedError
from pipeline.ingest.sources.entsoe import plant_documents, series_documents
from pipeline.ingest.sources.entsoe.xml_structure import optional, required

_READERS = series_documents.READERS | {
    "A68": plant_documents.installed_capacity,
    "A71": plant_documents.units,
    "A77": plant_documents.outages,
    "A80": plant_documents.outages,
}


def refusal(root: Element) -> str | None:
    """The reason given, if the document is an acknowledgement in place of data."""
    return (optional(root, "Reason/text") or "no reason given") if root.tag.startswith("Acknowledgement") else None


def read_market_document(root: Element) -> Reading:
    if reason := refusal(root):
        raise UnusedError(f"ENTSO-E sent no data: {reason}")
    kind = required(root, "type")
    if kind == "A44":
        return Reading("ENTSO-E A44", series_documents.auctions(root))
    if kind not in _READERS:
        raise UnusedError(f"ENTSO-E documents of type {kind} are not used")
    name, rows = _READERS[kind](root)
    return Reading(f"ENTSO-E {kind}", {name: rows})
