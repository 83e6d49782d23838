"""From bytes to tables, numbers and times, whoever published them."""

from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.number_formats import numbers, whole_numbers
from pipeline.ingest.parsing.qualifiers import check_unread
from pipeline.ingest.parsing.reading import Hints, Tables, UnusedError
from pipeline.ingest.parsing.table import Table

# What nearly every reader of a table needs.
__all__ = ["Has", "Hints", "Layout", "Table", "Tables", "UnusedError", "check_unread", "numbers", "whole_numbers"]
