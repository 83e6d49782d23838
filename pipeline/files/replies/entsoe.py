"""Reading one ENTSO-E market document of any type."""

from xml.etree.ElementTree import Element

from pipeline.files.reading import Reading, UnusedError
from pipeline.files.replies import entsoe_capacity, entsoe_domain, entsoe_outages, entsoe_series
from pipeline.files.replies.entsoe_xml import optional, required

_READERS = entsoe_series.READERS | {
    "A68": entsoe_capacity.installed_capacity,
    "A71": entsoe_capacity.units,
    "A77": entsoe_outages.outages,
    "A80": entsoe_outages.outages,
    "B11": entsoe_domain.domain,
}


def refusal(root: Element) -> str | None:
    """The reason given, if the document is an acknowledgement in place of data."""
    return (optional(root, "Reason/text") or "no reason given") if root.tag.startswith("Acknowledgement") else None


def read_market_document(root: Element) -> Reading:
    if reason := refusal(root):
        raise UnusedError(f"ENTSO-E sent no data: {reason}")
    kind = required(root, "type")
    if kind not in _READERS:
        raise UnusedError(f"ENTSO-E documents of type {kind} are not used")
    name, rows = _READERS[kind](root)
    return Reading(f"ENTSO-E {kind}", {name: rows})
