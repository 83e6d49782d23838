"""The input tables: their columns, their keys, and how far a forecast may see into each."""

from dataclasses import dataclass, field, replace
from datetime import time, timedelta
from functools import cached_property

import pandas as pd

from pipeline.common.market_time import FINAL_DOMAIN_TIME

TIME = "datetime64[us, UTC]"
DATE = "datetime64[us]"
LONGEST_PERIOD = timedelta(days=8)
# How far back a forecast reads prices and forecasts, and outages.
HISTORY_DAYS, OUTAGE_HISTORY_DAYS = 400, 45
# A forecast made the day before delivery knows the closing prices of this many days before delivery.
FUEL_LAG_DAYS = 2

# Who made a forecast, most trusted first.
ORIGINS = ("own", "tso", "weather")
FUEL_PRICE_COLUMNS = ("gas_eur_mwh", "gas_day_ahead_eur_mwh", "coal_eur_t", "oil_eur_bbl", "co2_eur_t")
# What others expect prices to be. Every row has a publication time, and no day-ahead forecast reads them.
OUTSIDE_PRICES = ("futures", "outside_forecasts", "fuel_forwards")


@dataclass(frozen=True)
class Dataset:
    name: str
    columns: dict[str, str]
    # A later batch replaces every earlier row that shares these values.
    key: tuple[str, ...]
    # Columns that may be absent or empty, with what fills them.
    optional: dict[str, object] = field(default_factory=dict)
    # For tables with a time axis: the last delivery day that is known without a publication time, counted from the
    # day after the forecast's moment. `known_from` is the time of day from which that last day is known.
    known_through: int | None = None
    # For plain time series: the column of values. The key without `time` labels each series.
    value: str | None = None
    known_from: time = time(0)

    @property
    def labels(self) -> list[str]:
        return [column for column in self.key if column != "time"]

    @property
    def day_columns(self) -> list[str]:
        """The column that says when a row applies, or the two."""
        return [name for name in ("time", "date", "start", "end", "first_day", "last_day") if name in self.columns]

    def conform(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows with exactly this table's columns and types. Any table may also have `published_at`."""
        absent = [name for name in self.optional if name not in rows]
        rows = rows.assign(**{name: pd.Series(self.optional[name], rows.index, self.columns[name]) for name in absent})
        columns = self.columns | ({"published_at": TIME} if "published_at" in rows else {})
        if self.name == "flow_based":
            columns |= {name: "float64" for name in rows.columns if name.startswith("ptdf_")}
        # Casting is slow even where it changes nothing.
        casts = {name: kind for name, kind in columns.items() if str(rows[name].dtype) != kind}
        return (rows[list(columns)].astype(casts) if casts else rows[list(columns)]).reset_index(drop=True)

    def empty(self) -> pd.DataFrame:
        return self._empty.copy(deep=False)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return with_publication_time(pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in self.columns.items()}))


def with_publication_time(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with a column `published_at`, which is empty if they had none."""
    return rows if "published_at" in rows else rows.assign(published_at=pd.Series(index=rows.index, dtype=TIME))


def _series(name: str, labels: tuple[str, ...], value: str, known_through: int) -> Dataset:
    columns = {"time": TIME, "minutes": "int32", **dict.fromkeys(labels, "str"), value: "float64"}
    optional: dict[str, object] = {"origin": "tso"} if "origin" in labels else {}
    return Dataset(name, columns, ("time", *labels), optional, known_through, value)


def _outside(name: str, label: str, value: str) -> Dataset:
    """Not a plain series: its periods may overlap, and last a year."""
    columns = {"time": TIME, "minutes": "int32", "zone": "str", label: "str", value: "float64", "published_at": TIME}
    return Dataset(name, columns, ("time", "minutes", "zone", label))


_BORDER = ("from_zone", "to_zone")
_PERFORMANCE = dict.fromkeys(
    ("efficiency", "minimum_share", "ramp_share_per_minute", "minimum_up_hours", "minimum_down_hours"), "float64"
)
_UNIT_DETAILS = {
    "eic": "str",
    "design": "str",  # ccgt, ocgt or steam
    "second_fuel": "str",
    "heat_led": "boolean",
    "is_pool": "boolean",  # of small units
    "availability": "float64",  # the share that is typically offered, before the calibration
    "must_run_share": "float64",
    **_PERFORMANCE,
    "commissioned": DATE,  # first day in the market
    "retired": DATE,  # first day out of it
    "pump_mw": "float64",
    "storage_mwh": "float64",
    "year": "Int32",  # the year that the list describes, if it is one of a yearly series
}

DATASETS = {
    dataset.name: dataset
    for dataset in (
        _series("load_forecast", ("zone", "origin"), "load_mw", 0),
        _series("renewable_forecast", ("zone", "technology", "origin"), "power_mw", 0),
        _series("transfer_capacity", _BORDER, "capacity_mw", 0),
        _series("long_term_allocation", _BORDER, "capacity_mw", 0),
        # `direction` is import or export; the limit is not negative.
        _series("allocation_constraint", ("zone", "direction"), "limit_mw", 0),
        # Auctions that close before the coupled one. `auction` is exaa or n2ex.
        replace(_series("early_prices", ("zone", "auction"), "price_eur_mwh", 0), known_from=time(11, 15)),
        _series("prices", ("zone",), "price_eur_mwh", -1),
        _series("net_position", ("zone",), "export_mw", -1),
        _series("core_net_position", ("zone",), "export_mw", -1),
        _series("scheduled_exchange", _BORDER, "flow_mw", -1),
        _series("generation", ("zone", "technology"), "power_mw", -2),
        _series("load_actual", ("zone",), "load_mw", -2),
        _series("physical_flow", _BORDER, "flow_mw", -2),
        _series("reservoir", ("zone",), "stored_mwh", -2),
        # One more column, ptdf_HUB, for each hub.
        Dataset(
            "flow_based",
            {"time": TIME, "minutes": "int32", "name": "str", "ram_mw": "float64"},
            ("time",),
            known_through=0,
            known_from=FINAL_DOMAIN_TIME,
        ),
        Dataset(
            "fuel_prices",
            {"date": DATE, **dict.fromkeys(FUEL_PRICE_COLUMNS, "float64")},
            ("date",),
            dict.fromkeys(FUEL_PRICE_COLUMNS),
        ),
        Dataset(
            "fuel_forwards",
            {"first_day": DATE, "last_day": DATE, **dict.fromkeys(FUEL_PRICE_COLUMNS, "float64"), "published_at": TIME},
            ("first_day", "last_day"),
            dict.fromkeys(FUEL_PRICE_COLUMNS),
        ),
        _outside("futures", "product", "price_eur_mwh"),
        _outside("outside_forecasts", "forecaster", "price_forecast_eur_mwh"),
        Dataset(
            "installed_capacity",
            {"zone": "str", "year": "int32", "technology": "str", "capacity_mw": "float64"},
            ("zone", "year", "technology"),
        ),
        Dataset(
            "reference_ntc",
            {"from_country": "str", "to_country": "str", "capacity_mw": "float64"},
            ("from_country", "to_country"),
        ),
        # `source` names the list: own, entsoe, kraftwerksliste, powerplantmatching, jrc, jrc_hydro or pecd.
        Dataset(
            "units",
            {"source": "str", "zone": "str", "technology": "str", "name": "str", "capacity_mw": "float64"}
            | _UNIT_DETAILS,
            ("source", "zone", "technology", "year"),
            dict.fromkeys(_UNIT_DETAILS),
        ),
        # The user's changes to single units, laid over the fleet from `first_day` on. No capacity closes the unit.
        Dataset(
            "unit_changes",
            {"zone": "str", "technology": "str", "name": "str", "first_day": DATE, "capacity_mw": "float64"}
            | {"efficiency": "float64", "design": "str", "is_new": "bool"},
            ("zone", "name", "first_day"),
            {"efficiency": None, "design": None, "is_new": False},
        ),
        # What JRC-PPDB-OPEN publishes apart from its unit list.
        Dataset("unit_performance", {"eic": "str"} | _PERFORMANCE, ("eic",), dict.fromkeys(_PERFORMANCE)),
        # One row for each stretch of a filing with one available capacity. `kind` is planned or forced.
        Dataset(
            "outages",
            {
                "outage_id": "str",
                "revision": "int64",
                "zone": "str",
                "unit_name": "str",
                "unit_eic": "str",
                "station_eic": "str",  # of the power station that the unit belongs to, or is
                "technology": "str",
                "kind": "str",
                "start": TIME,
                "end": TIME,
                "nominal_mw": "float64",
                "available_mw": "float64",
                "published_at": TIME,
                "cancelled": "bool",
            },
            ("outage_id", "revision"),
            {"revision": 1, "unit_eic": None, "station_eic": None, "published_at": None, "cancelled": False},
        ),
    )
}
