"""Today's weather members: the ensembles' days, laid over those of earlier years as far as they reach."""

from contextlib import ExitStack, closing
from datetime import timedelta

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from tqdm import tqdm

from pipeline.common.fallbacks import Notes
from pipeline.common.periods import clock_positions, period_starts
from pipeline.ingest.clients.pace import FeedError, Pace
from pipeline.ingest.fetching.roster import Roster
from pipeline.ingest.sources.open_meteo.client import sites
from pipeline.ingest.sources.open_meteo.ensembles import FIFTEEN_DAYS, FORTY_SIX_DAYS
from pipeline.ingest.sources.open_meteo.service import OpenMeteo
from pipeline.ingest.weather.members import kept_members_mw, members_mw
from pipeline.ingest.weather.power_curves import FIT_DAYS
from pipeline.known.forecasts import Series
from pipeline.known.inputs import Inputs
from pipeline.outlook.horizon import residual_mw
from pipeline.settings import Settings
from pipeline.store.home import Home

_TIME_LIMIT_S = 360
_MODELS = FORTY_SIX_DAYS, FIFTEEN_DAYS


def with_ensembles(
    home: Home, settings: Settings, past: Inputs, members: Series, notes: Notes
) -> tuple[Series, list[str]]:
    """And the models that were used. The finer one is dear, so it serves only the modelled zones."""
    market, today = past.market, past.day - timedelta(1)
    tables: dict[str, dict[str, pd.DataFrame]] = {}
    wanted = [(FORTY_SIX_DAYS, zone) for zone in market.areas] + [(FIFTEEN_DAYS, zone) for zone in market.zones]
    wanted += [(FORTY_SIX_DAYS, zone) for zone in market.outer_zones]
    failures: dict[tuple[str, str], list[str]] = {}
    with ExitStack() as stack:
        supply = stack.enter_context(closing(Roster(home, settings, pace := Pace(_TIME_LIMIT_S), pace))).weather
        services = {
            it: stack.enter_context(closing(OpenMeteo(it.service, home, settings.feeds, pace))) for it in _MODELS
        }
        for ensemble, zone in tqdm(wanted, "weather", unit="zone", disable=None):
            service, histories_mw = services[ensemble], _histories_mw(past, zone)
            if not (service.settings.enabled and zone in sites() and histories_mw):
                continue
            try:
                if (table := kept_members_mw(home, ensemble, zone, today)) is None:
                    country = market.holiday_country(zone)
                    table = members_mw(home, supply, service, ensemble, zone, country, today, histories_mw)
                tables.setdefault(ensemble.model, {})[zone] = table
            except FeedError as error:
                failures.setdefault((ensemble.model, str(error)), []).append(zone)
    for (model, cause), zones in failures.items():
        notes.warn("outlook", None, f"no members of {model} for {', '.join(zones)}: {cause}")
    used = [it.model for it in _MODELS if it.model in tables]
    for model in used:
        members = spliced(
            members, {key: mw for zone, it in tables[model].items() for key, mw in _by_day(zone, it).items()}
        )
    return members, used


def spliced(members: Series, better: Series) -> Series:
    """Each member takes the days of the better one that is most like it, so that the other zones' weather fits."""
    count, days = len(next(iter(members.values()))), min(mw.shape[1] for mw in better.values())
    better = {key: mw[np.arange(count) % len(mw), :days] for key, mw in better.items() if key in members}
    ours, theirs = (
        np.sum([residual_mw(it, zone)[:, :days] for zone in sorted({zone for _, zone in better})], axis=(0, 3))
        for it in (members, better)
    )
    _, partners = linear_sum_assignment(np.square(ours[:, None] - theirs).sum(axis=-1))
    return members | {key: np.hstack([mw[partners], members[key][:, days:]]) for key, mw in better.items()}


def _histories_mw(past: Inputs, zone: str) -> dict[str, pd.Series]:
    days = min(FIT_DAYS, len(past.dates) - 1)
    hours = period_starts(past.day - timedelta(days), past.day - timedelta(1), 60)
    times, published = hours[clock_positions(hours)[1].ravel()], past.forecasts.published[-days - 1 : -1].ravel()
    held = {kind: mw for (kind, own), mw in past.forecasts.mw.items() if own == zone}
    return {
        kind: pd.Series(mw[-days - 1 : -1].ravel(), times)[published & ~times.duplicated()] for kind, mw in held.items()
    }


def _by_day(zone: str, table: pd.DataFrame) -> Series:
    """Members by whole days by clock hours."""
    hours = table.loc[0].index
    positions = clock_positions(hours)[1]
    positions = positions[positions[:, -1] < len(hours)]
    return {(str(kind), zone): mw.to_numpy(float).reshape(-1, len(hours))[:, positions] for kind, mw in table.items()}
