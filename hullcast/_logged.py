"""The commands print what the pipeline logs, such as a failed fetch or a damaged file. The module warns of it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from sys import maxsize

from hullcast._common import warn


@contextmanager
def logged_as_warnings() -> Iterator[None]:
    log, handler = logging.getLogger("pipeline"), BufferingHandler(maxsize)
    handler.setLevel(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        warn(list(dict.fromkeys(record.getMessage() for record in handler.buffer)), stacklevel=5)
