"""One zone's day: a period explained, generation, merit order, storage, exchanges and congestion."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection
from flask import current_app, url_for

from pipeline.common.errors import InputError, RunError
from pipeline.dashboard import charts
from pipeline.dashboard.curves import forecast_curves, hour_ticks
from pipeline.dashboard.formats import clock_labels, words
from pipeline.dashboard.merit_order_chart import merit_order_chart, nearest_offers
from pipeline.dashboard.notices import day_notices
from pipeline.dashboard.page_queries import current_run, forecast_periods, rows
from pipeline.dashboard.selection import NothingToShowError, chosen_day, chosen_zone, zones_between
from pipeline.desk.why.explain_report import Passage, passages
from pipeline.desk.why.explanation import explain

_INTAKE = {"pumped_storage_consumption": "pumping", "battery_consumption": "charging"}
_OFFERS = """
    FROM unit_generation WHERE delivery_day = ? AND zone = ? AND time = ? AND available_mw > 0
    ORDER BY marginal_cost_eur_mwh, unit
"""
_STORAGE = """
    SELECT technology, time, sum(turbine_mw) AS turbine_mw, sum(pump_mw) AS pump_mw, sum(level_mwh) AS level_mwh
    FROM storage WHERE delivery_day = ? AND zone = ? GROUP BY ALL ORDER BY technology DESC, time
"""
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
    chosen = chosen_day(connection, arguments)
    day, run = chosen.day, current_run(connection, chosen.day)
    zone = chosen_zone(zones := zones_between(connection, day, day), arguments)
    shown = {
        "chosen": chosen,
        "run": run,
        "notices": day_notices(connection, chosen, run),
        "zone": zone,
        "zones": zones,
    }
    if zones[zone] == "plant":
        return shown | _plant(connection, day, zone, arguments.get("time"))
    periods = forecast_periods(connection, day, day, zone)
    curves = forecast_curves(periods, hour_ticks(periods["label"].tolist()))
    return shown | {"template": "other_zone", "curves": curves, "periods": periods.to_dict("records")}


def _plant(connection: DuckDBPyConnection, day: date, zone: str, clock: str | None) -> dict[str, Any]:
    modelled = rows(connection, "FROM net_positions WHERE delivery_day = ? AND modelled ORDER BY zone, time", day)
    own = modelled[modelled["zone"] == zone].set_index("time")
    labels = clock_labels(own.index)
    label = clock or labels[own["price_eur_mwh"].argmax()]
    if label not in labels:
        raise NothingToShowError(f"{day} has no period that starts at {label}")
    price = float(own["price_eur_mwh"].iloc[labels.index(label)])
    offers = rows(connection, _OFFERS, day, zone, own.index[labels.index(label)].to_pydatetime())
    borders = rows(connection, _EXPORTS, day, zone)
    shown: dict[str, Any] = {
        "label": label,
        "labels": labels,
        "explanation": _explanation(day, zone, label),
        "stack": charts.with_side_legend(charts.day_chart(labels, _stack(connection, day, zone, own), "MW")),
        "prices": charts.day_chart(labels, _prices(modelled, zone), "EUR/MWh"),
        "merit_order": None if offers.empty else merit_order_chart(offers, price),
        "offers": nearest_offers(offers, price).to_dict("records"),
        "storage": _storage(labels, rows(connection, _STORAGE, day, zone)),
        "exports": charts.with_side_legend(charts.day_chart(labels, _exports(borders, own), "MW")),
        "congestion": rows(connection, _CONGESTION, day, zone).to_dict("records"),
    }
    for name in ("stack", "prices", "storage", "exports"):
        if shown[name]:
            shown[name]["layout"]["meta"] = {"link": url_for("day", day=day, zone=zone)}
    return shown


def _explanation(day: date, zone: str, label: str) -> list[Passage]:
    """It needs the stored run, which a copy of the database alone does not have."""
    try:
        return passages(explain(current_app.extensions["home"], day, zone, label))
    except (InputError, RunError):
        return []


def _stack(connection: DuckDBPyConnection, day: date, zone: str, own: pd.DataFrame) -> list[charts.Trace]:
    generation = rows(connection, "FROM generation WHERE delivery_day = ? AND zone = ?", day, zone)
    power_mw = generation.pivot(index="time", columns="technology", values="power_mw")
    traces = []
    for name in dict.fromkeys([*charts.TECHNOLOGY_COLOURS, *power_mw]):
        if name in power_mw and power_mw[name].abs().max() >= 1:
            title, sign = (_INTAKE[name], -1) if name in _INTAKE else (words(name), 1)
            traces.append(charts.bars(title, sign * power_mw[name], charts.TECHNOLOGY_COLOURS.get(name, charts.GREY)))
    traces.append(charts.bars("net import", -own["export_mw"], "#d5dae1"))
    if own["shortage_mw"].abs().max() >= 1:
        traces.append(charts.bars("shortage", own["shortage_mw"], "#ff00aa"))
    return [*traces, charts.line("demand", own["demand_mw"], charts.INK)]


def _prices(modelled: pd.DataFrame, chosen: str) -> list[charts.Trace]:
    colours = charts.colours(list(modelled["zone"].unique())) | {chosen: charts.INK}
    return [
        charts.line(zone, periods["price_eur_mwh"], colours[zone], width=2.6 if zone == chosen else 1.2)
        | {"zorder": int(zone == chosen)}
        for zone, periods in modelled.groupby("zone")
    ]


def _storage(labels: list[str], storage: pd.DataFrame) -> charts.Chart | None:
    if storage.empty:
        return None
    traces, colours = [], charts.TECHNOLOGY_COLOURS
    for name, own in storage.groupby("technology", sort=False):
        intake = f"{name}_consumption"
        traces.append(charts.bars(words(name), own["turbine_mw"], colours[name]))
        traces.append(charts.bars(_INTAKE[intake], -own["pump_mw"], colours[intake]))
    level_mwh = storage.groupby("time")["level_mwh"].sum()
    traces.append(charts.line("stored, MWh", level_mwh, charts.ORANGE, shape="linear") | {"yaxis": "y2"})
    chart = charts.day_chart(labels, traces, "MW")
    chart["layout"]["yaxis2"] = charts.right_axis("MWh")
    return chart


def _exports(borders: pd.DataFrame, own: pd.DataFrame) -> list[charts.Trace]:
    export_mw = borders.pivot(index="time", columns="beyond", values="export_mw").reindex(own.index)
    # The flow-based region has net positions and no flows by border.
    if (rest_mw := own["export_mw"] - export_mw.sum(axis="columns")).abs().max() >= 1:
        export_mw["flow-based region"] = rest_mw
    colours = charts.colours(list(export_mw)) | {"flow-based region": "#c3c9d2"}
    traces = [charts.bars(beyond, mw, colours[beyond]) for beyond, mw in export_mw.items()]
    return [*traces, charts.line("net export", own["export_mw"], charts.INK)]
