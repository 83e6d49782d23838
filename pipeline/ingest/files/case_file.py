"""Read a case file, and read and write a saved commitment."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import models
from pipeline.common.errors import InputError

LARGEST_FILE_BYTES = 256 * 2**20
STANDARD_INPUT = "-"
_OTHER_FORMATS = {"UnitCommitment.jl": {"Parameters", "Buses"}, "Egret": {"elements", "system"}}


class _Repeated(dict[str, Any]):
    """An object that names a key twice. JSON readers keep the last, which would silently drop a unit."""

    key = ""


def case_name(path: str) -> str:
    return "standard input" if path == STANDARD_INPUT else path


def read_case(path: str) -> models.Case:
    """The case in a JSON file in UTF-8, UTF-16 or UTF-32. Raises `InputError` naming file, place and cause."""
    with _naming(path):
        document = _document(_contents(path))
        _refuse_other_formats(document)
        return models.parse_case(document)


def read_commitment(path: str) -> models.Commitment:
    with _naming(path):
        return models.parse_commitment(_document(_contents(path)))


def write_commitment(path: str, commitment: models.Commitment) -> None:
    Path(path).write_text(json.dumps(models.commitment_document(commitment)), encoding="utf-8")


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except models.CaseError as error:
        raise InputError(f"{case_name(path)}: {error}") from None


def _refuse_other_formats(document: Any) -> None:
    for program, keys in _OTHER_FORMATS.items():
        if isinstance(document, dict) and keys <= set(document) and "time_periods" not in document:
            raise models.CaseError(f"is in the format of {program}, not a PGLib-UC case; convert it first")


def _contents(path: str) -> bytes:
    too_large = models.CaseError(f"is larger than the limit of {LARGEST_FILE_BYTES // 2**20} MB")
    try:
        if path == STANDARD_INPUT:
            contents = sys.stdin.buffer.read(LARGEST_FILE_BYTES + 1)
        elif Path(path).stat().st_size > LARGEST_FILE_BYTES:
            raise too_large
        else:
            with Path(path).open("rb") as file:
                contents = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise models.CaseError(f"cannot be read: {error.strerror}") from None
    if len(contents) > LARGEST_FILE_BYTES:
        raise too_large
    if not contents.strip():
        raise models.CaseError("is empty")
    if contents.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        raise models.CaseError("is compressed; unpack it first")
    return contents


def _document(contents: bytes) -> Any:
    repeats = []

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            fields = _Repeated(pairs)
            fields.key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            repeats.append(fields)
        return fields

    try:
        document = json.loads(contents, object_pairs_hook=build)
        if repeats:
            _refuse_repeats(document, "")
    except UnicodeDecodeError as error:
        line = contents.count(b"\n", 0, error.start) + 1
        raise models.CaseError(f"line {line}: is not {error.encoding.upper()} text; save the file as UTF-8") from None
    except json.JSONDecodeError as error:
        raise models.CaseError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise models.CaseError("is nested too deeply to be a case") from None
    except models.CaseError:
        raise
    except ValueError:
        raise models.CaseError("holds a number with thousands of digits") from None
    return document


def _refuse_repeats(value: Any, place: str) -> None:
    if isinstance(value, _Repeated):
        raise models.CaseError(f"{place or 'the case'}: the key {value.key!r} appears more than once")
    if isinstance(value, dict):
        for key, item in value.items():
            _refuse_repeats(item, f"{place}.{key}" if place else key)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            _refuse_repeats(item, f"{place}[{index}]")
