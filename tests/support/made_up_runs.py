"""Runs made up from the generated auction, with errors of a known kind."""

import numpy as np

from pipeline.common.market_time import BRUSSELS
from pipeline.correction.features import PLANT, PRICES, HourlyFeatures
from pipeline.correction.panel import EarlierRuns
from tests.support.days import MARKET

NOISE_EUR_MWH = 4.0


def made_up_runs(auction, bias=0.0, noise=NOISE_EUR_MWH, zones=tuple(MARKET.zones)):
    rows = auction[auction["zone"].isin(zones)].reset_index(drop=True)
    price = rows["price_eur_mwh"] + bias + np.random.default_rng(1).normal(0, noise, len(rows))
    rows = rows[["time", "minutes", "zone"]].assign(**dict.fromkeys(PRICES, price), **dict.fromkeys(PLANT, 0.0))
    days = rows.assign(dispatch_eur_mwh=price).groupby(rows["time"].dt.tz_convert(BRUSSELS).dt.date)
    return {day: part.reset_index(drop=True) for day, part in days}


def as_earlier(runs, unlike=()):
    return EarlierRuns({day: HourlyFeatures.of(rows) for day, rows in runs.items()}.get, unlike)
