"""One zone's day: a period explained, generation, merit order, storage, exchanges and congestion."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection
from flask import current_app, g

from pipeline.common.errors import InputError, RunError
from pipeline.dashboard.curves import TECHNOLOGY_COLOURS, forecast_curves, hour_ticks, labelled_curves, period_link
from pipeline.dashboard.merit_order_chart import merit_order_chart, nearest_offers
from pipeline.dashboard.page_queries import forecast_periods, rows
from pipeline.dashboard.selection import day_and_zone
from pipeline.desk.stored_day import period_at
from pipeline.desk.why.explain_report import Passage, passages
from pipeline.desk.why.explanation import explain

_INTAKE = {"pumped_storage_consumption": "pumping", "battery_consumption": "charging"}
_OFFERS = """
    FROM unit_generation WHERE delivery_day = ? AND zone = ? AND time = ? AND available_mw > 0
    ORDER BY marginal_cost_eur_mwh, unit
"""
_LEVELS = "SELECT sum(level_mwh) AS mwh FROM storage WHERE delivery_day = ? AND zone = ? GROUP BY time ORDER BY time"
_PRICES = "FROM price_forecasts WHERE delivery_day = ? AND model = 'chp'"
_BALANCE = "FROM net_positions WHERE delivery_day = ? AND zone = ? ORDER BY time"
_EXPORTS = """
    SELECT time, CASE WHEN from_zone = $2 THEN to_zone ELSE from_zone END AS beyond,
           sum(CASE WHEN from_zone = $2 THEN flow_mw ELSE -flow_mw END) AS export_mw
    FROM flows WHERE delivery_day = $1 AND $2 IN (from_zone, to_zone) GROUP BY ALL
"""
# A border is listed if it is the zone's own. Any flow-based constraint moves every price in the region.
_CONGESTION = """
    SELECT kind, name, count(DISTINCT time) * max(minutes) / 60 AS hours, avg(limit_mw) AS limit_mw,
           sum(shadow_price_eur_mw) / count(DISTINCT time) AS mean_eur_mw, max(shadow_price_eur_mw) AS highest_eur_mw
    FROM binding_constraints
    WHERE delivery_day = $1 AND (kind = 'flow_based' OR list_contains(string_split(name, ' > '), $2))
    GROUP BY ALL ORDER BY sum(shadow_price_eur_mw) DESC, name
"""


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    page = day_and_zone(connection, arguments)
    day, zone = page["chosen"].day, page["zone"]
    periods = forecast_periods(connection, day, day, zone)
    labels, times, place = (
        periods["label"].tolist(),
        pd.DatetimeIndex(periods["time"]),
        periods["price_eur_mwh"].argmax(),
    )
    try:
        if arguments.get("time"):
            place = times.get_loc(period_at(times, periods["minutes"].iloc[0], arguments["time"]))
    except InputError as error:
        page |= {"problem": f"{error}. This is the dearest period instead.", "status": 404}
    g.understood["time"] = labels[place]
    page |= {
        "labels": labels,
        "place": place,
        "periods": periods.to_dict("records"),
        "curves": forecast_curves(periods, hour_ticks(labels)),
        "explanation": _explanation(day, zone, labels[place]),
    }
    return page | _plant(connection, day, zone, labels, periods.iloc[place]) if page["zones"][zone] == "plant" else page


def _plant(
    connection: DuckDBPyConnection, day: date, zone: str, labels: list[str], period: pd.Series
) -> dict[str, Any]:
    own, price = rows(connection, _BALANCE, day, zone).set_index("time"), period["chp_eur_mwh"]
    offers = rows(connection, _OFFERS, day, zone, period["time"].to_pydatetime())
    prices = rows(connection, _PRICES, day).pivot(index="time", columns="zone", values="price_eur_mwh")
    links = [period_link(day, zone, label) for label in labels]
    chart = partial(labelled_curves, labels, hour_ticks(labels), links=links, decimals=0)
    plant, levels = _generation(connection, day, zone), rows(connection, _LEVELS, day, zone)["mwh"]
    stack = plant | {"net import": -own["export_mw"]}
    if own["shortage_mw"].abs().max() >= 1:
        stack["shortage"] = own["shortage_mw"]
    stores = {name: mw for name, mw in plant.items() if name in ("pumped_storage", "battery", *_INTAKE.values())}
    return {
        "stack": chart({"demand": own["demand_mw"]}, stack),
        "prices": chart(dict(prices.items()), decimals=2, colours={zone: "#1b2430"}),
        "merit_order": None if offers.empty else merit_order_chart(offers, price),
        "offers": nearest_offers(offers, price).to_dict("records"),
        "storage": None if levels.empty else (chart({}, stores), chart({"stored": levels})),
        "exports": chart({"net export": own["export_mw"]}, _exports(rows(connection, _EXPORTS, day, zone), own)),
        "congestion": rows(connection, _CONGESTION, day, zone).to_dict("records"),
    }


def _explanation(day: date, zone: str, label: str) -> list[Passage]:
    """It needs the stored run, which a copy of the database alone does not have."""
    try:
        return passages(explain(current_app.extensions["home"], day, zone, label))
    except (InputError, RunError):
        return []


def _generation(connection: DuckDBPyConnection, day: date, zone: str) -> dict[str, pd.Series]:
    """In the order of the stack. What storage takes in is below zero."""
    generation = rows(connection, "FROM generation WHERE delivery_day = ? AND zone = ?", day, zone)
    power_mw = generation.pivot(index="time", columns="technology", values="power_mw")
    signed = {_INTAKE.get(name, name): -mw if name in _INTAKE else mw for name, mw in power_mw.items()}
    return {it: signed[it] for it in (*TECHNOLOGY_COLOURS, *signed) if it in signed and signed[it].abs().max() >= 1}


def _exports(borders: pd.DataFrame, own: pd.DataFrame) -> dict[str, pd.Series]:
    export_mw = borders.pivot(index="time", columns="beyond", values="export_mw").reindex(own.index)
    # The flow-based region has net positions and no flows by border.
    if (rest_mw := own["export_mw"] - export_mw.sum(axis="columns")).abs().max() >= 1:
        export_mw["flow-based region"] = rest_mw
    return dict(export_mw.items())
