"""Why the forecast moved. The day's inputs are set back to the earlier forecast's, one cause at a time."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import numpy as np
import pandas as pd

from pipeline.common.errors import InputError
from pipeline.common.market_time import BRUSSELS
from pipeline.desk.causes.split import BLOCKS, blocks, step_effects, steps, unconverged
from pipeline.desk.causes.swaps import View, swaps_from, with_neighbours_at
from pipeline.desk.stored_day import run_of
from pipeline.desk.what_if.repricer import ROUGH_GAP, Repricer, prices_of
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.publish.database import publish
from pipeline.store.home import Home
from pipeline.store.kept_tables import keep_part, kept_parts, read_part
from pipeline.store.results.stored_runs import Run, find_run
from pipeline.workflows.fits import training_digest

CAUSES = ("load", "wind", "solar", "availability", "fuels", "grid", "neighbours", "early_auctions", "correction")
_TABLE = "price_moves"
_RESULTS = ("prices", "generation_mw", "net_position_mw", "core_net_position_mw")


@dataclass(frozen=True, eq=False)
class Moves:
    run: Run
    since: Run
    rows: pd.DataFrame  # zone, cause, baseload_eur_mwh, peak_eur_mwh
    warnings: list[str]  # that a step did not converge


def moves(home: Home, day: date, since: str | None = None) -> Moves:
    """From that run. Without one it is from the day before's forecast, and is stored and published as well."""
    if since:
        return _split(home, run_of(home, day), find_run(home, since))
    if found := stored_moves(home, day):
        return found
    found = _split(home, run_of(home, day), _day_before(home, day))
    # A home that cannot be written to still gets its answer.
    with suppress(OSError):
        if keep_moves(home, found):
            publish(home)
    return found


def day_to_day(home: Home, day: date) -> Moves:
    return stored_moves(home, day) or _split(home, run_of(home, day), _day_before(home, day))


def stored_moves(home: Home, day: date) -> Moves | None:
    run, since = run_of(home, day), _day_before(home, day)
    path = kept_parts(home, _TABLE).get(run.run_id)
    if path and ((rows := read_part(path).to_pandas())["since_run_id"] == since.run_id).all():
        return Moves(run, since, rows[["zone", "cause", *BLOCKS]], [])
    return None


def keep_moves(home: Home, found: Moves) -> bool:
    """Parts that did not converge are not kept, since the view could not say so."""
    if not found.warnings:
        keys = {"delivery_day": found.run.record.delivery_day, "run_id": found.run.run_id}
        keep_part(home, _TABLE, found.run.run_id, found.rows.assign(**keys, since_run_id=found.since.run_id))
    return not found.warnings


def _day_before(home: Home, day: date) -> Run:
    try:
        return run_of(home, day - timedelta(1))
    except InputError as error:
        raise InputError(f"there is nothing to compare {day} with, unless --since names a run. {error}") from error


def _split(home: Home, run: Run, since: Run) -> Moves:
    now, then = Repricer.of(home, run), Repricer.of(home, since)
    if (ours := list(now.inputs.market.zones)) != (theirs := list(then.inputs.market.zones)):
        raise InputError(f"run {run.run_id} models {', '.join(ours)}, but run {since.run_id} {', '.join(theirs)}")
    total = (blocks(prices_of(run.table("final"))) - blocks(prices_of(since.table("final")))).dropna()
    total = total.loc[[zone for zone in run.zones if zone in total.index]]
    parts, rest = {}, "correction"
    if run.record.fingerprints.get("early") != since.record.fingerprints.get("early"):
        (now, own), (then, earlier) = _without_early_auctions(now), _without_early_auctions(then)
        parts["early_auctions"] = own - earlier
    swaps, causes = swaps_from(View(then.fit, then.inputs)), list[str]()
    if _learnt_the_same(now, then):
        # The last step would end at the earlier run itself, so it needs no pricing.
        days = list(steps(now, swaps, causes))[:-1]
        rest = causes.pop() if causes else next(iter(parts), rest)
        priced = now.priced(days, ROUGH_GAP)
    else:
        swaps["neighbours"] = partial(with_neighbours_at, _expected_prices(then.features))
        priced = now.priced(steps(now, swaps, causes), ROUGH_GAP)
    parts |= {cause: -blocks(effect) for cause, effect in step_effects(now, causes, priced).items()}
    parts = {cause: parts.get(cause, 0 * total).reindex(total.index).fillna(0.0) for cause in CAUSES}
    parts[rest] += total - sum(parts.values())
    rows = pd.concat(parts, names=["cause"]).swaplevel().loc[total.index] + 0.0
    return Moves(run, since, rows.reset_index(), unconverged(priced))


def _without_early_auctions(seen: Repricer) -> tuple[Repricer, pd.DataFrame]:
    """And what they added to its forecast."""
    if not any(np.isfinite(grid[-1]).any() for grid in seen.inputs.early_prices.values()):
        return seen, 0 * blocks(prices_of(seen.run.table("final")))
    unseen = seen.before_early_auctions()
    after, before = (prices_of(it.final_of(it.inputs, it.features)) for it in (seen, unseen))
    return unseen, blocks(after - before)


def _learnt_the_same(now: Repricer, then: Repricer) -> bool:
    """Whether two runs of one day had the same model, past results and earlier runs."""

    def made_with(it: Repricer) -> tuple[object, ...]:
        day = it.inputs.day
        taught = training_digest(it.basis, it.history, day, lambda past: past < day)
        return day, it.inputs.lead_days, it.basis.model_digest, it.run.record.model_version, taught

    return made_with(now) == made_with(then) and all(
        ours.keys() == theirs.keys() and all(np.array_equal(ours[key], theirs[key], equal_nan=True) for key in ours)
        for ours, theirs in ((getattr(now.inputs, name), getattr(then.inputs, name)) for name in _RESULTS)
    )


def _expected_prices(features: pd.DataFrame) -> dict[str, np.ndarray]:
    """By zone and clock hour: a run's statistical mean, around which its neighbours bid."""
    none = pd.Series(np.nan, features.index)
    mean = sum(share * features.get(f"{member}_eur_mwh", none) for member, share in MEMBER_SHARES.items())
    hours = pd.Series(mean).groupby([features["zone"], features["time"].dt.tz_convert(BRUSSELS).dt.hour]).mean()
    return {zone: row.to_numpy() for zone, row in hours.unstack().reindex(columns=range(24)).iterrows()}
