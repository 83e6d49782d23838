"""The scores of products, borders and whole paths. The database holds no paths, so these come from the stored runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from models.case import Floats
from pipeline.common.errors import InputError
from pipeline.products.paths import DayPaths
from pipeline.products.stored import holds, joint_paths, paths_of, run_made_on
from pipeline.products.traded import PRODUCTS, blocks_with, border_value, daily_values
from pipeline.publish.auction import auction_path
from pipeline.scoring.rules import crps, energy_score, variogram_score
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run, runs_of

# The `zone` of the modelled zones' paths taken together.
TOGETHER = "together"
_BANDS = (50, 80, 90)
_MEASURES = ("mean_eur_mwh", "observed_eur_mwh", "mae_eur_mwh", "bias_eur_mwh", "crps_eur_mwh")
MEASURES = (*_MEASURES, *(f"coverage_{band}" for band in _BANDS))
_PATH_MEASURES = ("energy_score_eur_mwh", "variogram_score_eur_mwh")
# The labels of a case, and then its measures.
_Row = tuple[object, ...]


@dataclass(frozen=True, eq=False)
class PathScores:
    products: pd.DataFrame
    borders: pd.DataFrame
    paths: pd.DataFrame
    days_without_paths: int


def path_scores(home: Home, connection: DuckDBPyConnection, run_ids: Mapping[date, str]) -> PathScores:
    """Of one run a day. A weekend or a week counts if all its days are among these."""
    products, borders, paths, without = list[_Row](), list[_Row](), list[_Row](), len(run_ids)
    for day, run_id in run_ids.items():
        run = next((run for run in runs_of(home, day) if run.run_id == run_id), None)
        if run is None or not holds(run, "paths"):
            continue
        try:
            auction = auction_path(connection, forecast := paths_of(run))
            products += _daily_rows(run, forecast, auction)
            borders += _border_rows(run, forecast, auction)
            paths += _path_rows(run, forecast, auction)
            without -= 1
            products += _block_rows(home, connection, run, max(run_ids))
        except InputError as error:
            home.report_damage(f"{error}. It was skipped")
    by_product = _means(products, ["zone", "product"], MEASURES)
    return PathScores(
        by_product.sort_values(
            "product", key=lambda names: names.map(PRODUCTS.index), kind="stable", ignore_index=True
        ),
        _means(borders, ["zone", "to_zone"], MEASURES),
        _means(paths, ["zone"], _PATH_MEASURES),
        without,
    )


def measured(values: Floats, observed: Floats) -> Floats:
    """Rows by MEASURES, from rows by paths and their one observed value. The error is the median's."""
    tails = np.array([(100 - band) / 200 for band in _BANDS])
    # In cents, so that a band from zero to zero covers a border that was worth nothing.
    edges = np.quantile(values, [0.5, *tails, *(1 - tails)], axis=-1, method="hazen").round(2)
    mean, seen, (low, high) = values.mean(axis=-1), observed[:, 0], np.split(edges[1:], 2)
    inside = (low <= seen.round(2)) & (seen.round(2) <= high)
    return np.column_stack([mean, seen, np.abs(edges[0] - seen), mean - seen, crps(values, observed), *inside])


def hourly(day: DayPaths) -> Floats:
    """The hours of all its zones by paths, so that days of hours and of quarter-hours can be compared."""
    return np.asarray(day.eur_mwh.reshape(-1, 60 // day.minutes, day.eur_mwh.shape[-1]).mean(axis=1))


def _rows(labels: Sequence[_Row], values: Floats, observed: Floats) -> list[_Row]:
    found = zip(labels, measured(values, observed), strict=True)
    return [(*label, *row.tolist()) for label, row in found if np.isfinite(row).all()]


def _daily_rows(run: Run, forecast: DayPaths, auction: DayPaths) -> list[_Row]:
    renewables = run.table("renewables")
    values, observed = daily_values(forecast, renewables), daily_values(auction, renewables)
    labels = [(zone, product) for product in values for zone in forecast.zones]
    return _rows(labels, np.vstack(list(values.values())), np.vstack(list(observed.values())))


def _border_rows(run: Run, forecast: DayPaths, auction: DayPaths) -> list[_Row]:
    held = run.arrow("products").to_pydict()
    if not (borders := [ends for ends in zip(held["zone"], held["to_zone"], strict=True) if ends[1]]):
        return []
    return _rows(borders, *(np.array([border_value(day, *ends) for ends in borders]) for day in (forecast, auction)))


def _block_rows(home: Home, connection: DuckDBPyConnection, first: Run, last_day: date) -> Iterator[_Row]:
    for block in blocks_with(day := first.record.delivery_day):
        if block.first_day == day and block.last_day <= last_day:
            made_on = first.record.moment.day
            later = [run for other in block.days[1:] if (run := run_made_on(runs_of(home, other), made_on))]
            if len(later) == len(block.days) - 1:
                days = joint_paths([first, *later])
                observed = block.values([auction_path(connection, it) for it in days])
                yield from _rows([(zone, block.product) for zone in days[0].zones], block.values(days), observed)


def _path_rows(run: Run, forecast: DayPaths, auction: DayPaths) -> Iterator[_Row]:
    modelled = [zone for zone in forecast.zones if run.zones[zone] == "plant"]
    for name, zones in ({zone: [zone] for zone in modelled} | {TOGETHER: modelled}).items():
        paths, observed = hourly(forecast.of(*zones)), hourly(auction.of(*zones))
        if zones and np.isfinite(observed).all():
            yield name, energy_score(paths, observed), variogram_score(paths, observed)


def _means(rows: Sequence[_Row], keys: list[str], measures: Sequence[str]) -> pd.DataFrame:
    grouped = pd.DataFrame(rows, columns=[*keys, *measures]).groupby(keys)
    return pd.concat([grouped.size().rename("days"), grouped.mean()], axis="columns").reset_index()
