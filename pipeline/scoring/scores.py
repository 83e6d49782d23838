"""The scores of a range of delivery days, read from the published database."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.common.errors import InputError, RunError
from pipeline.common.market_time import days_between
from pipeline.common.moment import DEFAULT_TIMING, Timing
from pipeline.publish.reading import again_if_rebuilt, read_database
from pipeline.scoring.against import FURTHER_MODELS, kind_of, scores_against
from pipeline.scoring.battery import battery_values
from pipeline.scoring.chosen_runs import choose_runs
from pipeline.scoring.path_scores import PathScores, path_scores
from pipeline.settings.variants import variant_names
from pipeline.store.home import Home

MODELS = ("final", "chp", "dispatch", "yesterday", "last_week")
SLICES = ("baseload", "peak", "spike", "negative", "tight", "glut", "new_regime")

_ALL_MODELS = [*MODELS, *FURTHER_MODELS]
_MODEL_ORDER = f"list_position({_ALL_MODELS}, model)"
_PRICES = f"FROM scores_between($1, $2) ORDER BY list_position({list(SLICES)}, slice), zone, {_MODEL_ORDER}"
_TESTS = f"FROM score_tests_between($1, $2) ORDER BY zone, {_MODEL_ORDER}, list_position({_ALL_MODELS}, benchmark)"
_QUANTITIES = """
    SELECT {keys}, count(*) AS hours, avg({modelled}) AS modelled_mw, avg(observed_mw) AS observed_mw,
           avg(abs(error_mw)) AS mae_mw, avg(error_mw) AS bias_mw
    FROM {view}
    WHERE delivery_day BETWEEN $1 AND $2 AND delivery_day IN (SELECT delivery_day FROM scored_runs WHERE is_current)
    GROUP BY ALL ORDER BY {keys}
"""
_GENERATION = _QUANTITIES.format(keys="zone, technology", modelled="power_mw", view="generation_comparison")
_NET_POSITIONS = _QUANTITIES.format(keys="zone", modelled="export_mw", view="net_position_comparison")
_RUN_IDS = "SELECT delivery_day, run_id FROM scored_runs WHERE delivery_day BETWEEN $1 AND $2 ORDER BY ALL"
_DAYS = """
    SELECT count(*), count(*) FILTER (kind = 'live'), count(*) FILTER (status <> 'optimal'),
           count(*) FILTER (quality = 'poor'), count(*) FILTER (hindsight)
    FROM {runs} AND delivery_day BETWEEN $1 AND $2
"""


@dataclass(frozen=True)
class DayCounts:
    requested: int
    forecast: int
    live: int
    not_converged: int
    poor: int
    hindsight: int


@dataclass(frozen=True, eq=False)
class Scorecard:
    home: Home
    run_ids: dict[date, str]
    first: date
    last: date
    timing: Timing
    days: DayCounts
    prices: pd.DataFrame
    tests: pd.DataFrame
    generation: pd.DataFrame
    net_positions: pd.DataFrame
    battery: pd.DataFrame

    @cached_property
    @again_if_rebuilt
    def on_paths(self) -> PathScores:
        """It reads every run's paths, so it waits until it is asked for."""
        with read_database(self.home) as connection:
            return path_scores(self.home, connection, self.run_ids)


def price_scores(home: Home | str | os.PathLike[str], first: date, last: date) -> pd.DataFrame:
    """One row for each zone, model and slice, with the columns of the view `scores`. `baseload` is every period."""
    with _scoring(home if isinstance(home, Home) else Home.open(home), DEFAULT_TIMING) as connection:
        return connection.execute(_PRICES, [first, last]).df()


@again_if_rebuilt
def scorecard(home: Home, first: date, last: date, timing: Timing = DEFAULT_TIMING) -> Scorecard:
    with _scoring(home, timing) as connection:
        days = day_counts(connection, first, last, "scored_runs WHERE true")
        if not days.forecast:
            moment = "" if timing.is_default else f" {timing}"
            raise InputError(
                f"no day from {first} to {last} has a forecast{moment}: run hullcast backfill {first} {last}{moment}"
            )
        tables = [connection.execute(sql, [first, last]).df() for sql in (_PRICES, _TESTS, _GENERATION, _NET_POSITIONS)]
        tables.append(battery_values(connection, first, last))
        run_ids = dict(connection.execute(_RUN_IDS, [first, last]).fetchall())
    if tables[0].empty:
        raise InputError(f"no forecast from {first} to {last} has an auction price yet: import or fetch the prices")
    return Scorecard(home, run_ids, first, last, timing, days, *tables)


@again_if_rebuilt
def against(home: Home, name: str, first: date, last: date, timing: Timing = DEFAULT_TIMING) -> pd.DataFrame:
    """`final` against a variant, a rival, `futures`, `adjusted` or `blend`. Empty if they share no period."""
    with _scoring(home, timing) as connection:
        return scores_against(connection, name, kind_of(connection, name, variant_names(home)), first, last, timing)


def day_counts(
    connection: DuckDBPyConnection, first: date, last: date, runs: str = "runs WHERE is_current"
) -> DayCounts:
    return DayCounts(
        len(days_between(first, last)), *connection.execute(_DAYS.format(runs=runs), [first, last]).fetchall()[0]
    )


@contextmanager
def _scoring(home: Home, timing: Timing) -> Iterator[DuckDBPyConnection]:
    with read_database(home) as connection:
        try:
            choose_runs(connection, timing)
            yield connection
        except duckdb.CatalogException as error:
            raise RunError(f"{home.database} has been altered: run hullcast rebuild") from error
