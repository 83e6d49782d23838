"""What the readers of XML and JSON share."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import ParseError

from bs4.dammit import EncodingDetector

from pipeline.common.errors import InputError
from pipeline.ingest.parsing.encoding import decode


def xml_text(content: bytes, place: str, encoding: str | None = None) -> str:
    declared = EncodingDetector.find_declared_encoding(content) or "utf-8"
    return decode(content, place, encoding if declared.startswith("utf") else declared)[0]


def json_value(content: bytes, place: str, encoding: str | None) -> Any:
    """A file with one object a line gives the list of them."""
    text, breaks = re.subn(r"(?<=})\s*\n(?={)", ",", decode(content, place, encoding)[0].strip())
    return json.loads(f"[{text}]" if breaks else text)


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
