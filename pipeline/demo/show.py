"""The demo's results as tables and pictures."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from pipeline.common.market_time import BRUSSELS
from pipeline.publish.queries import errors_by_zone
from pipeline.publish.reading import read_database
from pipeline.store.home import Home

_BARS = np.array(list("▁▂▃▄▅▆▇█"))
_SKETCH_WIDTH = 84
_MODELLED = """
    FROM price_comparison JOIN run_zones USING (run_id, delivery_day, zone)
    WHERE model = 'final' AND modelled_as = 'plant' AND delivery_day BETWEEN ? AND ? ORDER BY zone, time
"""


def comparison(home: Home, first: date, last: date) -> pd.DataFrame:
    with read_database(home) as connection:
        return connection.execute(_MODELLED, [first, last]).df()


def price_table(rows: pd.DataFrame) -> str:
    days = rows["delivery_day"].dt.date.rename(None)
    return _text(rows.pivot_table("price_eur_mwh", days, "zone"))


def error_table(home: Home, first: date, last: date) -> str:
    return _text(
        errors_by_zone(home, first, last).query("modelled").pivot(index="model", columns="zone", values="mae_eur_mwh")
    )


def sketch(rows: pd.DataFrame) -> str:
    """A line of bars for each zone's forecast and auction, both on the zone's own scale."""
    lines = []
    for zone, own in rows.dropna(subset="observed_eur_mwh").groupby("zone"):
        prices = own[["price_eur_mwh", "observed_eur_mwh"]].to_numpy()
        means = np.array([part.mean(axis=0) for part in np.array_split(prices, min(_SKETCH_WIDTH, len(prices)))])
        heights = np.interp(means, (means.min(), means.max()), (0, len(_BARS) - 1)).round().astype(int)
        forecast, auction = ("".join(_BARS[series]) for series in heights.T)
        lines += [f"{zone:<6}forecast {forecast}", f"{'':<6}auction  {auction}"]
    return "\n".join(lines)


def draw(rows: pd.DataFrame, path: Path) -> None:
    zones = rows.groupby("zone")
    figure = Figure(figsize=(11, 1 + 1.6 * len(zones)), layout="constrained")
    panels = figure.subplots(len(zones), sharex=True, squeeze=False)[:, 0]
    for panel, (zone, own) in zip(panels, zones, strict=True):
        times, forecast, observed = own["time"], own["price_eur_mwh"], own["observed_eur_mwh"]
        panel.fill_between(times, forecast, observed, step="post", color="tab:orange", alpha=0.3, lw=0, label="error")
        panel.step(times, observed, where="post", color="0.25", linewidth=1, label="generated auction")
        panel.step(times, forecast, where="post", color="tab:blue", linewidth=1.4, label="forecast")
        panel.set_ylabel(str(zone))
        panel.grid(alpha=0.3)
    locator = AutoDateLocator(tz=BRUSSELS)
    panels[-1].xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator, tz=BRUSSELS))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle("Hullcast demo on generated data: day-ahead prices, EUR/MWh, Brussels time")
    figure.savefig(path, dpi=110)


def _text(table: pd.DataFrame) -> str:
    return table.rename_axis(index=None, columns=None).to_string(float_format="{:.2f}".format, col_space=8)
