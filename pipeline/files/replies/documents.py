"""XML and JSON files, as opposed to tables."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import ParseError

from pipeline.errors import InputError
from pipeline.files.encoding import decode
from pipeline.files.reading import Hints, Reading, UnrecognisedError, UnusedError
from pipeline.files.replies.entsoe import read_market_document
from pipeline.files.replies.entsoe_xml import parse
from pipeline.files.replies.saved_json import read_json
from pipeline.store.datasets import DATASETS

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


def xml_text(content: bytes, place: str, encoding: str | None = None) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", content)
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = codecs.lookup(declared[1].decode()).name
    return decode(content, place, encoding)[0]


@contextmanager
def malformed_as_input_error(place: str) -> Iterator[None]:
    """A document of a known kind can be wrong in any field, and every such fault is the input's."""
    try:
        yield
    except (json.JSONDecodeError, ParseError) as error:
        raise InputError(f"{place}: it is cut short or damaged ({error})") from None
    except KeyError as error:
        raise InputError(f"{place}: it lacks the field {error}") from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{place}: it is not laid out as expected ({error})") from None
