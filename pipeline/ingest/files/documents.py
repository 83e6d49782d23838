"""XML and JSON files, as opposed to tables."""

import json
import re

from pipeline.ingest.files.saved_json import read_json
from pipeline.ingest.parsing.encoding import decode
from pipeline.ingest.parsing.markup import malformed_as_input_error, xml_text
from pipeline.ingest.parsing.reading import Hints, Reading, UnrecognisedError, UnusedError
from pipeline.ingest.sources.entsoe.replies import read_market_document
from pipeline.ingest.sources.entsoe.xml_structure import parse
from pipeline.store.inputs.datasets import DATASETS

_OPENS_A_DOCUMENT = re.compile(rb'[\s\0\xef\xbb\xbf\xfe\xff]*(<|\{|\[[\s\0]*[\[{"\]])')


def read_document(content: bytes, place: str, name: str, hints: Hints) -> Reading | None:
    """None if the content is neither XML nor JSON."""
    opening = _OPENS_A_DOCUMENT.match(content)
    if not opening:
        return None
    with malformed_as_input_error(place):
        if opening[1] != b"<":
            reading = read_json(json.loads(decode(content, place, hints.encoding)[0]), place, name, hints)
        elif "_MarketDocument" in (text := xml_text(content, place, hints.encoding))[:4000]:
            reading = read_market_document(parse(text))
            if "physical_flow" in reading.tables:
                raise UnusedError("it holds one direction of a flow, and only net flows are stored")
        else:
            raise UnrecognisedError(f"{place}: this is a web page or other XML, not an ENTSO-E market document")
        reading.tables = {name: DATASETS[name].conform(rows) for name, rows in reading.tables.items() if len(rows)}
    return reading
