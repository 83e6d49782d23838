"""Hullcast from Python: forecasts, scores and the pricer as DataFrames. docs/python.md has examples.

A day is a `date` or text like "2025-10-26" or "tomorrow". `home` is the folder that holds all state; without it,
that is $HULLCAST_HOME, else ./hullcast-home. `at` and `lead` name a moment, as --at and --lead do.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

import models
from hullcast._common import Clock, Day, Folder, ForecastWarning, Zones, span, warn, zone_list
from hullcast._logged import logged_as_warnings
from hullcast._outlook import outlook
from hullcast._own_view import adjust, imports, inputs, scores_against, unit, withdraw
from hullcast._questions import explain, moves, review, scenario, sensitivities
from hullcast._setup import setup
from pipeline.common.errors import InputError, RunError
from pipeline.common.fallbacks import Quality
from pipeline.common.market_time import days_between, parse_day
from pipeline.common.moment import Timing
from pipeline.desk import study as studies
from pipeline.desk.profile_file import Profile
from pipeline.desk.published_products import published_products
from pipeline.desk.study import Study
from pipeline.desk.valuation import JointForecast, spread_table, value_table
from pipeline.desk.workbook import write_workbook
from pipeline.ingest.files.case_file import read_case, read_commitment
from pipeline.ingest.parsing import Hints
from pipeline.products.battery import Battery
from pipeline.publish import queries
from pipeline.scoring import score_report
from pipeline.scoring.scores import Scorecard, scorecard
from pipeline.settings import load_settings
from pipeline.settings.variants import open_home
from pipeline.store.home import Home
from pipeline.workflows import single_day
from pipeline.workflows.backfill import day_range
from pipeline.workflows.run_report import displacement_of, warnings_of, why_poor

__all__ = [
    "ForecastWarning",
    "InputError",
    "RunError",
    "Study",
    "adjust",
    "backfill",
    "battery_value",
    "change_unit",
    "compare",
    "explain",
    "forecast",
    "imports",
    "inputs",
    "moves",
    "outlook",
    "path_scores",
    "paths",
    "price",
    "prices",
    "product_scores",
    "products",
    "review",
    "scenario",
    "scores",
    "scores_against",
    "sensitivities",
    "setup",
    "spread",
    "study",
    "unit",
    "value",
    "withdraw",
    "workbook",
]

CaseLike = models.Case | Mapping[str, Any] | str | os.PathLike[str]
Saved = models.Commitment | str | os.PathLike[str] | None
Rules = str | Sequence[str]


@logged_as_warnings()
def forecast(
    day: Day = "tomorrow",
    home: Folder = None,
    *,
    at: Clock = None,
    lead: int | None = None,
    days: int = 1,
    variant: str | None = None,
) -> pd.DataFrame:
    """Make and publish a day's forecast, and return it with the columns of the view `price_quantiles`."""
    store = open_home(home, variant)
    runs = list(single_day.forecast(store, load_settings(store), parse_day(day), Timing.parse(at, lead), days))
    poor = [why_poor(run) for run in runs if run.quality is Quality.POOR]
    lines = dict.fromkeys(line for run in runs for line in (*warnings_of(run), *displacement_of(store, run)))
    warn([*poor, *lines], stacklevel=4)
    return queries.run_quantiles(store, [run.run_id for run in runs])


def prices(
    first: Day | None = None, last: Day | None = None, home: Folder = None, *, zone: str | Sequence[str] | None = None
) -> pd.DataFrame:
    """The published forecasts beside the auction. `first` alone gives that one day, and no day gives them all."""
    zones = [zone] if isinstance(zone, str) else zone
    return queries.current_quantiles(Home.open(home), *span(first, last), zones)


def paths(day: Day = "tomorrow", home: Folder = None, *, days: int = 1, zone: Zones = None) -> pd.DataFrame:
    """Equally likely price paths: `path`, `time`, `minutes`, `zone` and `price_eur_mwh`."""
    joint = JointForecast.read(Home.open(home), parse_day(day), days)
    warn(joint.warnings)
    return joint.paths(zone_list(zone))


def products(
    day: Day = "tomorrow", home: Folder = None, *, days: int = 1, zone: Zones = None, borders: bool = False
) -> pd.DataFrame:
    """The rows of the view `product_forecasts`, or of `border_values`, whose delivery begins on these days."""
    rows, lines = published_products(Home.open(home), parse_day(day), days, zone_list(zone), borders)
    warn(lines)
    return rows


def spread(day: Day, zone: str, to_zone: str, home: Folder = None, *, days: int = 1) -> pd.DataFrame:
    """The price in `to_zone` less that in `zone`, by product, with the columns of the view `border_values`."""
    joint = JointForecast.read(Home.open(home), parse_day(day), days)
    warn(joint.warnings)
    return spread_table(joint, zone, to_zone)


def value(
    day: Day,
    zone: str,
    home: Folder = None,
    *,
    profile: pd.Series | str | os.PathLike[str] | None = None,
    battery: tuple[float, float] | None = None,
    efficiency: float = 0.9,
    days: int = 1,
) -> pd.DataFrame:
    """What a profile or a battery earns. `profile` is a file, or MW sold by time. `battery` is (MW, MWh)."""
    joint, asset = JointForecast.read(Home.open(home), parse_day(day), days), _asset(profile, battery, efficiency)
    warn([*joint.warnings, *(asset.warnings if isinstance(asset, Profile) else ())])
    return value_table(joint, zone, asset)


def workbook(day: Day, file: str | os.PathLike[str], home: Folder = None, *, zone: Zones = None) -> pd.DataFrame:
    """Write a day's curves, products and bands to an Excel file. Returns each `sheet` with the number of its `rows`."""
    return write_workbook(Home.open(home), parse_day(day), Path(file), zone_list(zone))


def scores(
    first: Day, last: Day | None = None, home: Folder = None, *, at: Clock = None, lead: int | None = None
) -> pd.DataFrame:
    """The errors against the auction: a row for each zone, model and slice, with the columns of the view `scores`."""
    return _scorecard(first, last, home, at, lead).prices


def product_scores(
    first: Day, last: Day | None = None, home: Folder = None, *, at: Clock = None, lead: int | None = None
) -> pd.DataFrame:
    """Error, CRPS and coverage: a row for each zone and product."""
    return _scorecard(first, last, home, at, lead).on_paths.products


def path_scores(
    first: Day, last: Day | None = None, home: Folder = None, *, at: Clock = None, lead: int | None = None
) -> pd.DataFrame:
    """The energy and variogram scores: a row for each modelled zone, and one for them together."""
    return _scorecard(first, last, home, at, lead).on_paths.paths


def battery_value(
    first: Day, last: Day | None = None, home: Folder = None, *, at: Clock = None, lead: int | None = None
) -> pd.DataFrame:
    """What a 1 MW, 2 MWh battery earns when scheduled on each forecast: a row for each zone and model."""
    return _scorecard(first, last, home, at, lead).battery


@logged_as_warnings()
def backfill(
    first: Day,
    last: Day | None = None,
    home: Folder = None,
    *,
    jobs: int | None = None,
    at: Clock = None,
    lead: int | None = None,
    variant: str | None = None,
) -> pd.DataFrame:
    """Forecast past days from stored inputs and publish them. Returns what happened to each day."""
    store, days = open_home(home, variant), days_between(*span(first, last))
    report = day_range.backfill(store, load_settings(store), days, jobs, timing=Timing.parse(at, lead))
    warn([*report.poor.values(), *report.problems], stacklevel=4)
    outcomes = {name: getattr(report, name) for name in ("solved", "corrected", "up_to_date", "failed")}
    rows = [
        (pd.Timestamp(day), name, name != "failed" and day not in report.unconverged, report.failed.get(day))
        for name, found in outcomes.items()
        for day in found
    ]
    return pd.DataFrame(sorted(rows), columns=["delivery_day", "outcome", "converged", "error"])


def price(case: CaseLike, **options: Any) -> pd.DataFrame:
    """Price a case, its JSON document or its file, with the options of `models.price`. `attrs` says how it ended."""
    with _pricer_errors():
        pricing = models.price(_case(case), **options)
    if pricing.status != models.Status.OPTIMAL:
        warn([f"the prices did not converge ({pricing.status})"])
    rows = studies.price_table(pricing)
    ending = ("dual_value", "upper_bound", "gap", "method", "rule", "iterations", "oracle_calls", "seconds")
    rows.attrs = {"status": str(pricing.status)} | {name: getattr(pricing, name) for name in ending}
    return rows


def study(case: CaseLike, rules: Rules = studies.USUAL_RULES, commitment: Saved = None, **options: Any) -> Study:
    """Settle one commitment under several rules: the tables `summary`, `prices`, `accounts` and `schedules`.

    `commitment` is an earlier study's, or its file. The options are `gap`, `time_limit`, `commitment_gap` and
    `commitment_time_limit`.
    """
    found = _study(case, rules, commitment, options)
    warn(found.warnings)
    return found


def compare(
    case: CaseLike, rules: Rules = studies.USUAL_RULES, commitment: Saved = None, **options: Any
) -> pd.DataFrame:
    """The `summary` of a `study`: a row for each rule."""
    found = _study(case, rules, commitment, options)
    warn(found.warnings)
    return found.summary


def change_unit(case: CaseLike, name: str, /, **changes: Any) -> models.Case:
    """The case with other values in these fields of one unit, as `models.change_unit` has it."""
    with _pricer_errors():
        return models.change_unit(_case(case), name, **changes)


def _study(case: CaseLike, rules: Rules, commitment: Saved, options: dict[str, Any]) -> Study:
    if isinstance(commitment, str | os.PathLike):
        commitment = read_commitment(os.fspath(commitment))
    with _pricer_errors():
        return studies.study(_case(case), [rules] if isinstance(rules, str) else rules, commitment, **options)


def _case(case: CaseLike) -> models.Case:
    if isinstance(case, models.Case):
        return case
    return models.parse_case(dict(case)) if isinstance(case, Mapping) else read_case(os.fspath(case))


@contextmanager
def _pricer_errors() -> Iterator[None]:
    try:
        yield
    except (models.CaseError, models.OptionError) as error:
        raise InputError(str(error)) from None
    except models.SolverError as error:
        raise RunError(str(error)) from None


def _scorecard(first: Day, last: Day | None, home: Folder, at: Clock, lead: int | None) -> Scorecard:
    card = scorecard(Home.open(home), *span(first, last), Timing.parse(at, lead))
    warn(score_report.warnings_of(card), stacklevel=4)
    return card


def _asset(
    profile: pd.Series | str | os.PathLike[str] | None, battery: tuple[float, float] | None, efficiency: float
) -> Profile | Battery:
    match profile, battery:
        case pd.Series() as power_mw, None:
            return Profile.read(power_mw.to_csv(header=["power_mw"], index_label="time").encode(), "profile", Hints())
        case str() | os.PathLike() as file, None:
            return Profile.of_file(Path(file), Hints())
        case None, (power_mw, capacity_mwh):
            return Battery(power_mw, capacity_mwh, efficiency)
    raise InputError("give either profile, as a file or a Series of MW by time, or battery, as (MW, MWh)")
