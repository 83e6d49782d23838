"""Typed access to a JSON object, with errors that name the place."""

import reprlib
from contextlib import suppress
from typing import Any

import numpy as np

from models.case import CaseError, Floats
from models.limits import check_count

_LARGEST_WHOLE = 10**9


def _finite(value: Any, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise CaseError(f"{place}: expected a number, found {reprlib.repr(value)}")
    if not -1e300 < value < 1e300:
        raise CaseError(
            f"{place}: expected a finite number, found {'NaN' if value != value else 'infinity or a huge one'}"
        )
    return float(value)


def plain_numbers(values: list[Any]) -> Floats | None:
    """The values as an array, if a quick look shows that all are finite numbers."""
    with suppress(OverflowError):
        if set(map(type, values)) <= {float, int} and (np.abs(array := np.array(values, np.float64)) < 1e300).all():
            return array
    return None


class Fields:
    """A default of None means that the key is required."""

    def __init__(self, value: Any, place: str) -> None:
        if not isinstance(value, dict):
            raise CaseError(f"{place or 'the case'}: expected an object, found {reprlib.repr(value)}")
        self._fields = value
        self.place = place

    def __len__(self) -> int:
        return len(self._fields)

    def _at(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def names(self) -> list[str]:
        return list(self._fields)

    def has(self, key: str) -> bool:
        return self._fields.get(key) is not None

    def value(self, key: str, default: Any = None) -> Any:
        value = self._fields.get(key, default)
        if value is None:
            raise CaseError(f"{self._at(key)}: {'is null' if key in self._fields else 'is missing'}")
        return value

    def section(self, key: str, default: dict[str, Any] | None = None) -> "Fields":
        return Fields(self.value(key, default) if default is None or self.has(key) else default, self._at(key))

    def _list(self, key: str) -> list[Any]:
        value = self.value(key)
        if not isinstance(value, list):
            raise CaseError(f"{self._at(key)}: expected a list, found {reprlib.repr(value)}")
        return value

    def entries(self, key: str, limit: str) -> list["Fields"]:
        values, place = self._list(key), self._at(key)
        check_count(limit, len(values), place)
        return [Fields(value, f"{place}[{index}]") for index, value in enumerate(values)]

    def number(self, key: str, default: float | None = None) -> float:
        value: Any = self._fields.get(key)
        if type(value) in (float, int) and -1e300 < value < 1e300:
            return float(value)
        return _finite(self.value(key, default), self._at(key))

    def whole(self, key: str, default: int | None = None, least: int = 0) -> int:
        value = self.number(key, default)
        if value != int(value) or not least <= value <= _LARGEST_WHOLE:
            raise CaseError(f"{self._at(key)}: expected a whole number from {least} to a billion, found {value:g}")
        return int(value)

    def flag(self, key: str, default: bool | None = None) -> bool:
        value = self.value(key, default)
        if value not in (0, 1):
            raise CaseError(f"{self._at(key)}: expected 0 or 1, found {reprlib.repr(value)}")
        return bool(value)

    def text(self, key: str, default: str | None = None) -> str:
        value = self.value(key, default)
        if not isinstance(value, str):
            raise CaseError(f"{self._at(key)}: expected a name, found {reprlib.repr(value)}")
        return value

    def texts(self, key: str) -> tuple[str, ...]:
        values = self._list(key)
        if not all(isinstance(value, str) for value in values):
            raise CaseError(f"{self._at(key)}: expected a list of names, found {reprlib.repr(values)}")
        return tuple(values)

    def series(self, key: str, periods: int, default: float | None = None, scalar: bool = True) -> Floats:
        """One value a period, from a list or, where `scalar` allows, from a single number."""
        if scalar and not isinstance(self.value(key, default), list):
            return np.full(periods, self.number(key, default))
        values = self._list(key)
        if len(values) != periods:
            raise CaseError(f"{self._at(key)}: has {len(values)} values, but time_periods is {periods}")
        if (array := plain_numbers(values)) is not None:
            return array
        place = self._at(key)
        return np.array([_finite(value, f"{place}[{index}]") for index, value in enumerate(values)])
