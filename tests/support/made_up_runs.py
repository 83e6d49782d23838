"""Runs made up from the generated auction, with errors of a known kind."""

import numpy as np

from pipeline.common.market_time import BRUSSELS
from tests.support.days import MARKET

OTHER_FEATURES = ("reserve_eur_mwh", "export_mw", "margin_mw", "gas_mw", "coal_mw", "held_back_mw", "storage_mw")
NOISE_EUR_MWH = 4.0


def made_up_runs(auction, bias=0.0, noise=NOISE_EUR_MWH):
    rows = auction[auction["zone"].isin(list(MARKET.zones))].reset_index(drop=True)
    chp = rows["price_eur_mwh"] + bias + np.random.default_rng(1).normal(0, noise, len(rows))
    rows = rows[["time", "minutes", "zone"]].assign(
        chp_eur_mwh=chp, dispatch_eur_mwh=chp, regression_eur_mwh=chp, **dict.fromkeys(OTHER_FEATURES, 0.0)
    )
    days = rows.groupby(rows["time"].dt.tz_convert(BRUSSELS).dt.date)
    return {day: part.reset_index(drop=True) for day, part in days}
