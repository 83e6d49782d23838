"""All that a desk would hold on the demo's last morning, so that no input is missing."""

from datetime import date, time, timedelta

import pandas as pd

from pipeline.common.market_settings import MarketSettings
from pipeline.common.moment import Moment
from pipeline.common.periods import period_starts
from pipeline.demo.generated_grid import flow_based_domain
from pipeline.demo.generated_inputs import HISTORY_DAYS, generate_inputs
from pipeline.demo.generated_weather import GeneratedWeather
from pipeline.store.inputs.datasets import DATASETS

_PUBLISHED_AT = time(8)
# How much further off the forecasts are with each day ahead.
_ERROR_SHARE_A_DAY = {"load_forecast": 0.003, "renewable_forecast": 0.04}


def demo_inputs(first: date, last: date, market: MarketSettings) -> dict[str, pd.DataFrame]:
    """The generated inputs with their history, and a domain and border limits for each of the days."""
    hours = pd.DataFrame({"time": period_starts(first, last, 60), "minutes": 60})
    borders = pd.DataFrame(
        [(*direction, mw) for direction, mw in market.border_capacities_mw().items() if mw is not None],
        columns=["from_zone", "to_zone", "capacity_mw"],
    )
    tables = generate_inputs(first - timedelta(HISTORY_DAYS), last, market)
    return tables | {
        # Day-ahead gas has a price at weekends too.
        "fuel_prices": tables["fuel_prices"].set_index("date").asfreq("D").ffill().reset_index(),
        "flow_based": flow_based_domain(hours),
        "transfer_capacity": hours.merge(borders, how="cross"),
    }


def outlook(tomorrow: date, last: date, market: MarketSettings) -> dict[str, pd.DataFrame]:
    """Load, wind and solar for the days after `tomorrow`. They are dated, so a replay of them is no hindsight."""
    published_at = Moment.before(tomorrow, _PUBLISHED_AT).as_of
    tables, forecasts = generate_inputs(tomorrow + timedelta(1), last, market), {}
    for name, share in _ERROR_SHARE_A_DAY.items():
        rows, column = tables[name], str(DATASETS[name].value)
        days_ahead = (rows["time"] - published_at) / pd.Timedelta(days=1)
        error = share * days_ahead * GeneratedWeather(pd.DatetimeIndex(rows["time"]), 0).noise(f"{name} outlook", 24)
        forecasts[name] = rows.assign(**{column: (rows[column] * (1 + error)).round(2)}, published_at=published_at)
    return forecasts
