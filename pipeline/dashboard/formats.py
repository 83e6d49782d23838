"""How figures and times read on a page."""

from datetime import date, datetime

import pandas as pd

from pipeline.common.market_time import BRUSSELS

_MISSING = "\u2013"
_VALUED = {
    "off_peak": "Off-peak",
    "top_bottom_2h": "Top less bottom 2 h",
    "gas_eur_mwh": "Gas, EUR/MWh",
    "gas_day_ahead_eur_mwh": "Day-ahead gas, EUR/MWh",
    "coal_eur_t": "Coal, EUR/t",
    "oil_eur_bbl": "Oil, EUR/bbl",
    "co2_eur_t": "Carbon, EUR/t",
    "value_eur": "Value, EUR",
    "price_eur_mwh": "Price, EUR/MWh",
    "scheduled_eur": "Scheduled beforehand, EUR",
    "perfect_eur": "With perfect foresight, EUR",
}


def figure(value: float | None, pattern: str = "z,.2f") -> str:
    return _MISSING if pd.isna(value) else format(value, pattern)


def moment(instant: datetime | None) -> str:
    return _MISSING if instant is None or pd.isna(instant) else f"{instant.astimezone(BRUSSELS):%Y-%m-%d %H:%M}"


def long_day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def lead(days: int) -> str:
    return f"{days} day{'' if days == 1 else 's'} ahead"


def words(name: str) -> str:
    """A zone's code stays as it is."""
    return name if name.isupper() else name.replace("_", " ")


def valued(name: str) -> str:
    """The title of a product, a fuel, or a measure of a profile or a battery."""
    return _VALUED.get(name) or words(name).capitalize()


def clock_labels(times: pd.Series | pd.Index) -> list[str]:
    """One label for each of a day's periods. Those of the hour that autumn repeats say which of the two they are."""
    local = pd.DatetimeIndex(times).tz_convert(BRUSSELS)
    clock = local.strftime("%H:%M")
    return clock.where(~clock.duplicated(keep=False), local.strftime("%H:%M %Z")).tolist()


def network(kind: str) -> str:
    return {"flow_based": "flow-based domain", "learnt": "learnt domain"}.get(kind, "ATC borders")


FILTERS = {it.__name__: it for it in (network, figure, moment, long_day, lead, words, valued)}
