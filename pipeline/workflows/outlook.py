"""Making an outlook: read, draw the members, solve a sample of their days, price them all, and publish."""

from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, date, timedelta
from functools import partial
from typing import Self

import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import models
from models.case import Floats
from models.result import Status
from pipeline.common import market_time
from pipeline.common.digest import table_digest, text_digest
from pipeline.common.errors import InputError, RunError
from pipeline.common.fallbacks import Notes
from pipeline.common.moment import MOST_LEAD_DAYS, Moment
from pipeline.common.periods import clock_positions
from pipeline.day.day_model import DayModel
from pipeline.estimate.market_fit import MarketFit, fit_market
from pipeline.estimate.network.day_domain import has_published_domain
from pipeline.estimate.plant.supply import read_plant
from pipeline.known.far import OUTLOOK_DAYS, read_far, read_far_day
from pipeline.known.inputs import read_inputs
from pipeline.outlook.contracts import contract_table, daily_products
from pipeline.outlook.earlier_years import earlier_years, from_tomorrow
from pipeline.outlook.horizon import Horizon
from pipeline.outlook.known_ahead import expected_outages, forward_fuels
from pipeline.outlook.pricing import PATHS, MemberPrices, Solved, sampled_members
from pipeline.outlook.response import Response
from pipeline.products.paths import DayPaths
from pipeline.products.stored import paths_of, run_made_on
from pipeline.publish.database import publish
from pipeline.settings import Settings
from pipeline.store.home import Home
from pipeline.store.kept_fits import kept_fit
from pipeline.store.kept_tables import keep_part
from pipeline.store.results.stored_runs import runs_of
from pipeline.workflows.alarm import reported
from pipeline.workflows.backfill.day_range import open_engine
from pipeline.workflows.backfill.outcome import Outcome
from pipeline.workflows.basis import Basis
from pipeline.workflows.live_members import with_ensembles

TABLE = "outlook"
_EARLIER_YEARS = "earlier years"


@dataclass(frozen=True, eq=False)
class Outlook:
    """All that is read and fitted. Its methods also take a scenario's horizon."""

    basis: Basis
    horizon: Horizon
    responses: dict[str, Response]
    market_fit: MarketFit
    sample: dict[date, int]
    members: str  # where they came from
    notes: Notes

    @classmethod
    def of(cls, home: Home, settings: Settings, day: date | None = None) -> Self:
        """Today's is live. An earlier day's is a replay of its 11:00."""
        today, market, notes = market_time.delivery_day(market_time.now()), settings.market, Notes()
        if (day := day or today) > today:
            raise InputError(f"{day} is still to come: an outlook is made from today or an earlier day")
        tomorrow = day + timedelta(1)
        basis = Basis.live(home, market) if day == today else Basis.latest(home, market, Moment.before(tomorrow))
        known, dates = basis.known(tomorrow), pd.date_range(tomorrow, periods=OUTLOOK_DAYS)
        far = read_far(known, market, settings.operations.outage_overrun_share)
        notes.fallbacks += far.past.fallbacks
        if (
            not known.moment.live
            and (far.filings["published_at"].isna() & (far.filings["end"] > known.moment.as_of)).any()
        ):
            notes.warn("outages", None, "hindsight: filings without a publication time are taken as known")
        with threadpool_limits(1):
            rest = {zone: it[-OUTLOOK_DAYS:] for zone, it in far.last.rest.items()}
            members_mw, used = earlier_years(far.past, dates, rest, notes), list[str]()
            if not far.past.forecasts.refusal:
                members_mw = from_tomorrow(members_mw, far.past)
            if known.moment.live and settings.feeds.enabled:
                members_mw, used = with_ensembles(home, settings, far.past, members_mw, notes)
            plant = read_plant(far.last, Notes())
            fuels, outages = forward_fuels(far, dates, notes), expected_outages(far, plant, notes)
            horizon = Horizon(far, plant, dates, members_mw, fuels, outages)
            responses = Response.fit_all(horizon)
            fit = fit_market(read_inputs(known, market, hourly=True), has_published_domain(far.last))
        return cls(basis, horizon, responses, fit, sampled_members(horizon), ", ".join(used) or _EARLIER_YEARS, notes)

    @property
    def days(self) -> list[date]:
        return list(self.horizon.dates.date)

    @property
    def moment(self) -> Moment:
        return self.basis.moment(self.days[0])

    @property
    def warnings(self) -> list[str]:
        found = (it for it in self.notes.fallbacks if not it.routine)
        return [f"{' '.join(filter(None, (it.input, it.zone)))}: {it.detail}" for it in found]

    def solved(
        self, prices: MemberPrices, sample: dict[date, int], jobs: int | None = 1, scheduler: str | None = None
    ) -> Solved:
        """Each solve is kept under a key of its case, so an outlook that was stopped goes on where it was."""
        known, market = self.basis.known(self.days[0]), self.basis.market
        with threadpool_limits(1):
            cases = {
                day: prices.day_model(self.market_fit, read_far_day(known, market, day), member)
                for day, member in tqdm(sample.items(), "building", unit="day")
            }
        with closing(open_engine(len(cases), jobs, scheduler)) as engine:
            running = engine.run(partial(_solve_stage, cases), self.basis, [[day] for day in cases])
            outcomes = sorted(tqdm(running, "solving", len(cases), unit="day"), key=lambda it: it.day)
        if failed := [it for it in outcomes if it.error]:
            raise RunError(f"the outlook's case of {failed[0].day} failed: {failed[0].error}")
        if unconverged := [str(it.day) for it in outcomes if not it.converged]:
            self.notes.warn("outlook", None, f"the market did not converge on {', '.join(unconverged)}; left out")
        return {it.day: (sample[it.day], _solve(self.basis, cases[it.day])) for it in outcomes if it.converged}

    def daily_forecasts(self) -> list[DayPaths]:
        """From tomorrow on: those that were made that day, by the outlook's moment, and without hindsight."""
        found = []
        for day in self.days[:MOST_LEAD_DAYS]:
            runs = runs_of(self.basis.home, day)
            runs = [it for it in runs if it.record.moment.as_of <= self.moment.as_of and not it.record.hindsight]
            run = run_made_on(runs, self.moment.day)
            if not (run and len(run.arrow("paths"))) or (paths := paths_of(run)).eur_mwh.shape[-1] != PATHS:
                break
            found.append(paths)
        return found

    def table(self, paths: dict[str, Floats]) -> pd.DataFrame:
        daily = daily_products(paths, self.days, self.daily_forecasts())
        return contract_table(list(paths), self.days, daily)


def make_outlook(
    home: Home, settings: Settings, day: date | None = None, jobs: int | None = None, scheduler: str | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Its rows, which are also published, and its warnings."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}")
    scheduler = None if jobs else scheduler or settings.operations.dask_scheduler
    with reported(home, "the outlook", post=False):
        outlook = Outlook.of(home, settings, day)
        prices = MemberPrices.fitted(outlook.horizon, outlook.responses)
        rows = outlook.table(prices.paths(outlook.solved(prices, outlook.sample, jobs or 1, scheduler)))
        as_of = outlook.moment.as_of.astimezone(UTC)
        run_id = f"{as_of:%Y%m%dT%H%M%S}-{text_digest(table_digest(rows))[:8]}"
        rows = rows.assign(run_id=run_id, as_of=as_of)
        details = {"made_at": market_time.now(), "members": outlook.members, "warnings": "\n".join(outlook.warnings)}
        keep_part(home, TABLE, run_id, rows.assign(**details))
        publish(home)
    return rows, outlook.warnings


def _solve_stage(cases: dict[date, DayModel], basis: Basis, day: date) -> Outcome:
    return Outcome(day, converged=bool(_solve(basis, cases[day])))


def _solve(basis: Basis, model: DayModel) -> dict[str, Floats]:
    """The modelled zones' convex hull prices by clock hour. Empty unless they converged."""
    solver = basis.market.solver

    def solve() -> dict[str, Floats]:
        result = models.price(model.case, gap=solver.gap, time_limit=solver.time_limit_s, threads=1)
        hours = model.delivery.start + clock_positions(model.times[model.delivery])[1][0]
        prices = {zone: result.prices[result.zones.index(zone), hours] for zone in model.zones}
        return prices if result.status is Status.OPTIMAL else {}

    key = text_digest(model.document(), solver, basis.environment)
    return kept_fit(basis.home, f"outlook-{key}", solve)
