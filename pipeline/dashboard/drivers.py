"""A day's main inputs beside those of the day before."""

from dataclasses import dataclass
from datetime import date, timedelta

from duckdb import DuckDBPyConnection

from pipeline.dashboard.page_queries import rows

# The title, the decimals, and the way that a rise pushes the price.
_DRIVERS = {
    "load_mw": ("Load, MW", 0, 1),
    "correction_mw": ("Load correction, MW", 0, 1),
    "wind_mw": ("Wind, MW", 0, -1),
    "solar_mw": ("Solar, MW", 0, -1),
    "nuclear_mw": ("Nuclear, MW", 0, -1),
    "margin_mw": ("Fossil margin, MW", 0, -1),
    "gas_eur_mwh": ("Gas, EUR/MWh", 2, 1),
    "co2_eur_t": ("Carbon, EUR/t", 2, 1),
}
# A zone that is there for its early auction alone has no plant.
_ROWS = """
    SELECT d.*, hindsight FROM run_drivers AS d JOIN runs USING (run_id, delivery_day)
    WHERE is_current AND delivery_day = ? AND fossil_mw IS NOT NULL ORDER BY zone
"""


@dataclass(frozen=True)
class Driver:
    value: float
    before: float
    decimals: int
    push: str  # up, down or nothing: what the change does to the price


@dataclass(frozen=True)
class Drivers:
    titles: list[str]
    by_zone: dict[str, list[Driver]]
    has_eve: bool
    eve_is_hindsight: bool


def drivers(connection: DuckDBPyConnection, day: date) -> Drivers:
    own, eve = (rows(connection, _ROWS, it).set_index("zone") for it in (day, day - timedelta(1)))
    # Runs of earlier releases did not record every driver.
    shown = {name: how for name, how in _DRIVERS.items() if own[name].notna().any()}
    before = eve[list(shown)].reindex(own.index)
    by_zone = {
        zone: [_driver(own.at[zone, name], before.at[zone, name], *how) for name, (_, *how) in shown.items()]
        for zone in own.index
    }
    return Drivers([title for title, _, _ in shown.values()], by_zone, not eve.empty, eve["hindsight"].any())


def _driver(value: float, before: float, decimals: int, sign: int) -> Driver:
    push = sign * round(value - before, decimals)
    return Driver(value, before, decimals, "up" if push > 0 else "down" if push < 0 else "")
