"""A zone's offers in one period, from cheap to dear."""

import numpy as np
import pandas as pd

from pipeline.dashboard.curves import TECHNOLOGY_COLOURS, Curves, curves, even_ticks

_NEAREST_OFFERS, _SLICES = 10, 160


def merit_order_chart(offers: pd.DataFrame, price_eur_mwh: float) -> Curves:
    """`offers` are in order of cost. Each slice of MW shows the offer in its middle, pale if that part does not run."""
    # Bids at the floor and scarcity steps would flatten everything near the price.
    reach, end_mw = max(abs(price_eur_mwh), 50.0), offers["available_mw"].cumsum().to_numpy()
    low, high = min(price_eur_mwh, 0) - reach / 2, max(price_eur_mwh, 0) + reach
    shown_mw = 1.05 * offers.loc[offers["marginal_cost_eur_mwh"] <= high, "available_mw"].sum()
    starts_mw, step_mw = np.linspace(0, min(shown_mw or np.inf, end_mw[-1]), _SLICES, endpoint=False, retstep=True)
    middles_mw = starts_mw + step_mw / 2
    slices = offers.assign(end_mw=end_mw).iloc[np.searchsorted(end_mw, middles_mw)].reset_index(drop=True)
    runs = middles_mw <= slices["end_mw"] - slices["available_mw"] + slices["power_mw"]
    cost = slices["marginal_cost_eur_mwh"].clip(low, high)
    # An offer at zero still needs a height.
    cost = cost.mask(cost.abs() < reach / 50, reach / 50)
    kinds = slices["technology"].where(runs, slices["technology"] + ", idle")
    pale = {f"{name}, idle": f"{colour}55" for name, colour in TECHNOLOGY_COLOURS.items()}
    figures = [
        (
            "",
            f"{it.unit}\ncost {it.marginal_cost_eur_mwh:z.2f}\nruns {it.power_mw:z,.0f} of {it.available_mw:,.0f} MW",
        )
        for it in slices.itertuples()
    ]
    ticks = even_ticks([f"{mw / 1000:.1f} GW" for mw in starts_mw])
    stack = {name: cost.where(kinds == name) for name in sorted(set(kinds))}
    return curves({"chp": 0 * cost + price_eur_mwh}, {}, ticks, figures, stack, pale)


def nearest_offers(offers: pd.DataFrame, price_eur_mwh: float) -> pd.DataFrame:
    distance = (offers["marginal_cost_eur_mwh"] - price_eur_mwh).abs()
    return offers.loc[distance.nsmallest(_NEAREST_OFFERS).index].sort_index()
