"""Finding a day's fits: each is kept under a key of what it reads, and made only if it is not there."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from typing import TypeVar

from threadpoolctl import threadpool_limits

from pipeline.common.digest import text_digest
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Notes
from pipeline.correction.final import LEAST_SCORED_DAYS, CorrectionFit, WeeklyLearners, fit_correction
from pipeline.correction.panel import EarlierRuns, read_panel
from pipeline.day.build import DayFit
from pipeline.estimate.market_fit import MarketFit, fit_market
from pipeline.estimate.network.day_domain import has_published_domain
from pipeline.estimate.plant.availability import with_outages_as_load
from pipeline.estimate.prices.ensemble import LEAST_DAYS, WeeklyModels, fit_daily, fit_weekly, has_long_history
from pipeline.known.gate import Known
from pipeline.known.inputs import RECENT_DAYS, read_inputs
from pipeline.known.prices import Prices, read_prices
from pipeline.learning.gaussian_process import GaussianProcess
from pipeline.store.inputs.datasets import HISTORY_DAYS
from pipeline.store.kept_fits import kept_fit
from pipeline.store.results.stored_runs import Solution
from pipeline.workflows.basis import Basis
from pipeline.workflows.training_runs import features, unlike_days

# A week less than a run's history, so that every day of the week has all of these.
_WEEKLY_RUN_DAYS = 358
_Fit = TypeVar("_Fit")


def day_fit(basis: Basis, day: date) -> DayFit:
    """All that the first stage learns."""
    inputs, gates, prints = basis.inputs(day), basis.gates(day), basis.fingerprints(day)
    further, has_domain = inputs.lead_days > 1, has_published_domain(inputs)

    def weekly_at(gate: str) -> WeeklyModels | None:
        fit = partial(_weekly_models, basis, gate, gates[gate], further)
        return _kept(basis, "weekly-prices", fit, gate, prints[gate], further)

    def recent() -> GaussianProcess:
        return fit_daily(weekly, with_outages_as_load(inputs))

    def market() -> MarketFit:
        return fit_market(basis.inputs_at(gates["tomorrow"]), has_domain)

    # A short history is fitted anew each morning, and so is one that has gained or lost a series since the weekend.
    weekly = next(models for models in map(weekly_at, gates) if models and models.can_forecast(inputs))
    return DayFit(
        weekly,
        _kept(basis, "recent-prices", recent, basis.case_digest(day)),
        _kept(basis, "market", market, prints["tomorrow"], has_domain),
    )


def _weekly_models(basis: Basis, gate: str, known: Known, beyond_tomorrow: bool) -> WeeklyModels | None:
    """The last resort is the day's own inputs, which surely have its series."""
    if gate == "week" and not known.has_prices_before(LEAST_DAYS - 1):
        return None
    try:
        is_long = gate != "day" and known.has_prices_before(RECENT_DAYS)
        inputs = read_inputs(known, basis.market, HISTORY_DAYS) if is_long else basis.inputs_at(known)
    except MissingInputError:
        return None
    if gate == "week" and not has_long_history(inputs):
        return None
    return fit_weekly(with_outages_as_load(inputs), beyond_tomorrow)


def correction_fit(
    basis: Basis, prices: Prices, zones: tuple[str, ...], history: Mapping[date, Solution]
) -> CorrectionFit:
    """All that the second stage learns."""
    day = prices.day

    def earlier(end: date, days: int) -> EarlierRuns:
        wanted = {past: features(basis.home, it) for past, it in history.items() if 0 < (end - past).days <= days}
        return EarlierRuns({past: it for past, it in wanted.items() if it}, unlike_days(basis.market, history, day))

    def weekly_learners(week: Known) -> WeeklyLearners | None:
        if len((runs := earlier(week.day, _WEEKLY_RUN_DAYS)).features) < LEAST_SCORED_DAYS:
            return None
        try:
            long_prices = replace(read_prices(week, basis.market, HISTORY_DAYS, Notes()), lead_days=prices.lead_days)
        except MissingInputError:
            return None
        return WeeklyLearners.fit(read_panel(long_prices, zones, runs))

    def fit() -> CorrectionFit:
        week = basis.gates(day)["week"]
        trained_on = training_digest(basis, history, day, lambda past: 0 < (week.day - past).days <= _WEEKLY_RUN_DAYS)
        read = basis.fingerprints(day)["week"], prices.lead_days, zones, trained_on
        weekly = _kept(basis, "weekly-errors", partial(weekly_learners, week), *read)
        return fit_correction(prices, zones, earlier(day, RECENT_DAYS), weekly)

    return _kept(basis, "errors", fit, basis.inputs_digest(day), zones, training_digest(basis, history, day))


def training_digest(
    basis: Basis, history: Mapping[date, Solution], day: date, among: Callable[[date], bool] = bool
) -> str:
    unlike = unlike_days(basis.market, history, day)
    return text_digest(
        *(f"{past} {it.record.features_digest} {past in unlike}" for past, it in history.items() if among(past))
    )


def _kept(basis: Basis, kind: str, fit: Callable[[], _Fit], *read: object) -> _Fit:
    def on_one_thread() -> _Fit:
        """So that sums are taken in the same order on every run."""
        with threadpool_limits(limits=1):
            return fit()

    name = f"{kind}-{text_digest(basis.model_digest, basis.environment, *read)}"
    return kept_fit(basis.home, name, on_one_thread) if basis.keeps_fits else on_one_thread()
