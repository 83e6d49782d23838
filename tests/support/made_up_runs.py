"""Runs made up from the generated auction, with errors of a known kind."""

import numpy as np

from pipeline.common.fallbacks import Notes
from pipeline.common.market_time import BRUSSELS
from pipeline.correction.features import PLANT, PRICES, HourlyFeatures
from pipeline.correction.final import final_forecast, fit_correction
from pipeline.correction.panel import EarlierRuns
from pipeline.known.inputs import RECENT_DAYS
from pipeline.known.prices import read_prices
from tests.support.days import MARKET

NOISE_EUR_MWH = 4.0


def made_up_runs(auction, bias=0.0, noise=NOISE_EUR_MWH, zones=tuple(MARKET.zones)):
    rows = auction[auction["zone"].isin(zones)].reset_index(drop=True)
    price = rows["price_eur_mwh"] + bias + np.random.default_rng(1).normal(0, noise, len(rows))
    rows = rows[["time", "minutes", "zone"]].assign(**dict.fromkeys(PRICES, price), **dict.fromkeys(PLANT, 0.0))
    days = rows.assign(dispatch_eur_mwh=price).groupby(rows["time"].dt.tz_convert(BRUSSELS).dt.date)
    return {day: part.reset_index(drop=True) for day, part in days}


def corrected(known, runs, unlike=(), market=MARKET):
    prices, today = read_prices(known, market, RECENT_DAYS, Notes()), runs[known.day]
    earlier = EarlierRuns({day: HourlyFeatures.of(rows) for day, rows in runs.items()}, unlike)
    return final_forecast(fit_correction(prices, tuple(today["zone"].unique()), earlier, None), prices, today)
