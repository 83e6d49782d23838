"""A view's rows as a desk wants them: some zones, hourly means, or a column for each zone."""

from collections.abc import Sequence
from dataclasses import dataclass

from duckdb import DuckDBPyRelation

from pipeline.common.errors import InputError
from pipeline.correction.bands import QUANTILES
from pipeline.publish.schema import quoted

_ZONE_COLUMNS = ("zone", "from_zone", "to_zone")
_OF_PERIOD, _OF_RUN = ("time", "minutes", "hour"), ("run_id", "as_of", "quality")
_ORDER = ("delivery_day", "first_day", "time", "issued_at", "batch")
# The mean of four quarters' quantiles or probabilities is not the hour's.
_NOT_AVERAGED = (*QUANTILES, "negative_probability", "spike_probability")


@dataclass(frozen=True)
class Arrangement:
    zones: Sequence[str] = ()
    hourly: bool = False
    wide: bool = False
    column: str | None = None  # whose values fill a wide table

    def of(self, rows: DuckDBPyRelation, view: str) -> DuckDBPyRelation:
        if self.column and not self.wide:
            raise InputError("column: it chooses the values of a wide table, so ask for wide too")
        if self.zones:
            if not (ends := [name for name in _ZONE_COLUMNS if name in rows.columns]):
                raise InputError(f"zone: {view} has no zones")
            rows = rows.filter(" OR ".join(f"{end} IN ({', '.join(map(_literal, self.zones))})" for end in ends))
        if self.hourly:
            rows = _hourly(rows, view)
        if self.wide:
            rows = _wide(rows, view, self.column, self.zones)
        return rows.order(", ".join(map(quoted, [name for name in _ORDER if name in rows.columns] + rows.columns)))


def _kinds(rows: DuckDBPyRelation) -> dict[str, str]:
    return dict(zip(rows.columns, map(str, rows.types), strict=True))


def _hourly(rows: DuckDBPyRelation, view: str) -> DuckDBPyRelation:
    """A figure needs the whole hour."""
    if not {"time", "minutes"} <= set(rows.columns):
        raise InputError(f"hourly: {view} has no periods")
    hour, kinds = "to_timestamp(epoch_ms(time) // 3600000 * 3600)", _kinds(rows)
    keys = [quoted(name) for name, kind in kinds.items() if kind in ("VARCHAR", "DATE")]

    def of_hour(name: str) -> str:
        it = quoted(name)
        if name in _NOT_AVERAGED:
            return f"CASE WHEN min(minutes) >= 60 THEN min({it}) END"
        if kinds[name] == "DOUBLE":
            return f"CASE WHEN sum(minutes) FILTER ({it} IS NOT NULL) >= 60 THEN sum({it} * minutes) / sum(minutes) END"
        own = {"time": hour, "minutes": "greatest(max(minutes), 60)"}
        return it if it in keys else own.get(name, f"CASE WHEN min({it}) = max({it}) THEN min({it}) END")

    return rows.aggregate(", ".join(f"{of_hour(name)} AS {quoted(name)}" for name in kinds), ", ".join([hour, *keys]))


def _wide(rows: DuckDBPyRelation, view: str, column: str | None, zones: Sequence[str]) -> DuckDBPyRelation:
    kinds = _kinds(rows)
    figures = [name for name, kind in kinds.items() if kind == "DOUBLE"]
    if "zone" not in kinds or not figures:
        raise InputError(f"wide: {view} has no figures by zone")
    if (column := column or figures[0]) not in figures:
        raise InputError(f"column: {view} has no figure {column!r}; choose from {', '.join(figures)}")
    labels = [name for name, kind in kinds.items() if kind in ("VARCHAR", "DATE") or name in (*_OF_PERIOD, *_OF_RUN)]
    # Only a view with several runs of a day needs to say which run a row is of.
    if len(rows.project(", ".join(map(quoted, set(labels) - {*_OF_RUN}))).distinct()) == len(rows):
        labels = [name for name in labels if name not in _OF_RUN]
    keys = ", ".join(quoted(name) for name in labels if name != "zone")
    rows = rows.set_alias("long")
    held = [zone for (zone,) in rows.project("zone").distinct().order("zone").fetchall()]
    values = [
        f"max(long.{quoted(column)}) FILTER (long.zone = {_literal(zone)}) AS {quoted(zone)}"
        for zone in dict.fromkeys([*zones, *held])
    ]
    return rows.aggregate(", ".join([keys, *values]), keys)


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
