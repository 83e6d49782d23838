"""A zone's offers in one period, from cheap to dear."""

import pandas as pd

from pipeline.dashboard import charts
from pipeline.dashboard.formats import words

_NEAREST_OFFERS = 10


def merit_order_chart(offers: pd.DataFrame, price_eur_mwh: float) -> charts.Chart:
    """`offers` are in order of cost. The part of each that runs is drawn solid, and the rest pale."""
    end_mw, running_mw = offers["available_mw"].cumsum(), offers["power_mw"].clip(0, offers["available_mw"])
    idle_mw = offers["available_mw"] - running_mw
    pieces = pd.concat(
        [
            offers.assign(start_mw=end_mw - offers["available_mw"], width_mw=running_mw, opacity=1.0),
            offers.assign(start_mw=end_mw - idle_mw, width_mw=idle_mw, opacity=0.3),
        ]
    )
    traces = [_bars(name, of_kind) for name, of_kind in pieces[pieces["width_mw"] >= 0.5].groupby("technology")]
    level = charts.line(f"chp {price_eur_mwh:.2f}", [price_eur_mwh] * 2, charts.INK, dash="dash", width=1.2)
    traces.append(level | {"x": [0, float(end_mw.iloc[-1])], "hoverinfo": "skip"})
    # Bids at the floor and scarcity steps would flatten everything near the price.
    reach = max(abs(price_eur_mwh), 50.0)
    low, high = min(price_eur_mwh, 0) - reach / 2, max(price_eur_mwh, 0) + reach
    shown_mw = 1.05 * offers.loc[offers["marginal_cost_eur_mwh"] <= high, "available_mw"].sum() or end_mw.iloc[-1]
    xaxis = {"title": {"text": "MW"}, "range": [0, float(shown_mw)]}
    chart = charts.chart(traces, "EUR/MWh", xaxis, barmode="overlay", hovermode="closest")
    chart["layout"]["yaxis"]["range"] = [low, high]
    return charts.with_side_legend(chart)


def _bars(technology: str, pieces: pd.DataFrame) -> charts.Trace:
    colour = charts.TECHNOLOGY_COLOURS.get(technology, charts.GREY)
    return charts.bars(words(technology), pieces["marginal_cost_eur_mwh"], colour) | {
        "x": charts.numbers(pieces["start_mw"]),
        "width": charts.numbers(pieces["width_mw"]),
        "offset": 0,
        "marker": {"color": colour, "opacity": pieces["opacity"].tolist(), "line": {"width": 0}},
        "hoverinfo": "text",
        "hovertext": [
            f"{charts.literal(row.unit)}<br>{row.marginal_cost_eur_mwh:.2f} EUR/MWh, "
            f"runs {row.power_mw:,.0f} of {row.available_mw:,.0f} MW"
            for row in pieces.itertuples()
        ],
    }


def nearest_offers(offers: pd.DataFrame, price_eur_mwh: float) -> pd.DataFrame:
    distance = (offers["marginal_cost_eur_mwh"] - price_eur_mwh).abs()
    return offers.loc[distance.nsmallest(_NEAREST_OFFERS).index].sort_index()
