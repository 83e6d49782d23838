"""Why the forecast missed. The day is given what became known afterwards, one cause at a time."""

from dataclasses import dataclass
from datetime import date
from functools import partial

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.common.market_time import BRUSSELS, day_end, day_start, days_between, period_minutes
from pipeline.desk.causes.hindsight import later_inputs, outturns_mw, with_outturn
from pipeline.desk.causes.split import blocks, step_effects, steps, unconverged
from pipeline.desk.causes.swaps import View, swaps_from, with_neighbours_at
from pipeline.desk.stored_day import run_of
from pipeline.desk.what_if.repricer import ROUGH_GAP, Repricer, prices_of
from pipeline.known.forecasts import KINDS
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import Run

_OUTTURNS = {f"{kind}_outturn": kind for kind in KINDS}
CAUSES = (*KINDS, "availability", "fuels", "grid", *_OUTTURNS, "neighbours", "model")
MOST_DAYS = 92


@dataclass(frozen=True, eq=False)
class Review:
    runs: list[Run]
    errors: pd.DataFrame  # zone, cause, baseload_eur_mwh, peak_eur_mwh
    misses: pd.DataFrame  # zone, time, cause, error_eur_mwh: each zone's worst period
    costs: pd.DataFrame  # zone, cause, cost_eur_mwh: how much of the mean absolute error went with each step
    unchanged: list[str]  # the causes of which nothing newer is held
    warnings: list[str]


def review(home: Home, first: date, last: date | None = None) -> Review:
    """A span leaves out the days without a forecast or an auction price, and says so."""
    if len(days := days_between(first, last or first)) > MOST_DAYS:
        raise InputError(f"a review takes at most {MOST_DAYS} days, since each is priced again up to ten times")
    snapshot, auctions, lacking = Snapshot(home), {}, []
    for day in days:
        try:
            run = run_of(home, day)
            auctions[run] = _auction(snapshot, run)
        except InputError as error:
            lacking.append(error)
    if not auctions:
        raise lacking[0]
    found = [_errors(home, snapshot, run, auction) for run, auction in auctions.items()]
    parts, warnings = pd.concat(it for it, _ in found), list(dict.fromkeys(line for _, it in found for line in it))
    if lacking:
        warnings.append(f"{len(lacking)} of {len(days)} days are left out. The first: {lacking[0]}")
    # After each step, what is still to be explained.
    left = parts.iloc[:, ::-1].cumsum(axis="columns").iloc[:, ::-1].abs()
    costs = blocks(left - left.shift(-1, axis="columns").fillna(0.0))["baseload_eur_mwh"]
    misses = parts.loc[left.iloc[:, 0].groupby("zone", sort=False).idxmax()].rename_axis(columns="cause").stack()
    return Review(
        list(auctions),
        blocks(parts).reset_index(),
        misses.reset_index(name="error_eur_mwh").assign(time=lambda it: it["time"].dt.tz_convert(BRUSSELS)),
        costs.reset_index(name="cost_eur_mwh"),
        [cause for cause in CAUSES[:-1] if not parts[cause].any()],
        warnings,
    )


def _auction(snapshot: Snapshot, run: Run) -> pd.DataFrame:
    """Periods by zones, for those that have the whole day."""
    day = run.record.delivery_day
    prices = snapshot.series("prices", day_start(day), day_end(day), period_minutes(day)).dropna(axis="columns")
    if not prices.columns.isin(run.zones).any():
        raise InputError(f"the auction's prices for {day} are not held yet: fetch or import them")
    return prices.rename_axis(index="time", columns="zone")


def _errors(home: Home, snapshot: Snapshot, run: Run, auction: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """By zone and time, with a column for each cause."""
    repricer, causes = Repricer.of(home, run), list[str]()
    seen = snapshot, repricer.inputs.market, repricer.inputs.day
    hours = auction.groupby(auction.index.tz_convert(BRUSSELS).hour).mean().reindex(range(24))
    swaps, outturns = swaps_from(View(repricer.fit, later_inputs(*seen))), outturns_mw(*seen)
    swaps |= {cause: partial(with_outturn, outturns, kind) for cause, kind in _OUTTURNS.items()}
    swaps["neighbours"] = partial(with_neighbours_at, {zone: own.to_numpy() for zone, own in hours.items()})
    priced = repricer.priced(steps(repricer, swaps, causes), ROUGH_GAP)
    final = prices_of(run.table("final"))
    error = (auction.unstack().reindex(final.index) - final).dropna()
    parts = step_effects(repricer, causes, priced).reindex(index=error.index, columns=CAUSES).fillna(0.0)
    return parts.assign(model=error - parts.sum(axis="columns")) + 0.0, unconverged(priced)
