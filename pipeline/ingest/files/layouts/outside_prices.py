"""Prices that are not the auction's: futures, and other forecasters' prices. Each needs its time of publication."""

import re
from dataclasses import replace

import pandas as pd

from pipeline.common.market_time import BRUSSELS
from pipeline.ingest.files.series.timing import Timing, columns_named
from pipeline.ingest.parsing import Has, Hints, Layout, Table, Tables, check_unread, numbers, times
from pipeline.ingest.parsing.periods import TRADE_DATES, publication, publication_column, with_publication
from pipeline.ingest.parsing.qualifiers import qualifiers
from pipeline.ingest.parsing.reading import OtherLayoutError
from pipeline.ingest.rows.value_columns import price_factor
from pipeline.ingest.vocabulary.markets import FORECAST_WORDS
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.units import split_unit, unit_of
from pipeline.ingest.vocabulary.zones import OFF_BRUSSELS_TIME, ZONE_COLUMNS

_FORECASTERS, _PRODUCTS = ("forecaster", "vendor", "provider"), ("product", "contract")
_FORECAST = "|".join([*FORECAST_WORDS, "predicted", "prediction"])
_A_FORECAST = re.compile(f"price_({_FORECAST})|({_FORECAST})_price")
_A_PRICE = re.compile(f"price|settlement(_price)?|settle|close|value|{_FORECAST}|{_A_FORECAST.pattern}")
_LONGEST_AUCTION_MINUTES = 60
_SPAN = Has("first_day", "last_day")


def _price_column(header: list[str], hints: Hints) -> str | None:
    if hints.value_columns:
        return next((column for column in header if column == key(hints.value_columns[0])), None)
    found = [column for column in header if _A_PRICE.fullmatch(split_unit(column)[0])]
    # Beside the auction's own price, the forecast is meant.
    return max(found, key=lambda column: bool(re.search(_FORECAST, column)), default=None)


def _priced_rows(table: Table, read: list[str | None]) -> pd.DataFrame:
    """`zone` and `price`, once the other columns are found harmless."""
    zone = key(table.hints.zone_column or "") or table.find(*ZONE_COLUMNS)
    price = str(_price_column(list(table.headers), table.hints))
    if len(table.hints.value_columns) > 1:
        table.refuse("name one --value-column: these prices take a row for each zone and period")
    unit_columns = [column for column, role in qualifiers(table, [*read, zone, price]).items() if role == "unit"]
    stated = {unit for column in unit_columns for unit in table.choice(column, unit_of, "a unit, such as EUR/MWh")}
    stated = (stated | {split_unit(price)[1]}) - {None, "eur", "mwh"}
    check_unread(table, [*read, zone, price, *unit_columns])
    values = numbers(table, price)
    unit = max(stated, key=lambda it: it != "eur_mwh", default=None)
    values *= price_factor(table, table.headers[price], values, unit, table.hints.unit)
    return table.rows(zone=table.zones(zone), price=values)


def _periods(table: Table, timing: Timing, rows: pd.DataFrame) -> pd.DataFrame:
    is_local = set(rows["zone"]).isdisjoint(OFF_BRUSSELS_TIME)
    periods = timing.periods(table, rows.drop(columns="price"), rows[["price"]], is_local)
    return periods.join(rows).dropna(subset="price")


def _forecasts(table: Table) -> Tables:
    timing, column = Timing.of(table), table.find(*_FORECASTERS)
    if timing.run and not publication_column(table):
        table.notes.append(f"{table.headers[timing.run]!r} counts as the time of publication, which may be later")
        table = table.renamed({timing.run: "published_at"})
    table = with_publication(table)
    if not (column or table.hints.forecaster):
        table.refuse("it does not say whose forecast it is; add a column `forecaster` or pass --forecaster NAME")
    rows = _priced_rows(table, [column, *timing.columns])
    rows["forecaster"] = table.text(column, required=True) if column else table.hints.forecaster
    return {"outside_forecasts": _periods(table, timing, rows).rename(columns={"price": "price_forecast_eur_mwh"})}


def _has_long_periods(table: Table) -> bool:
    return "minutes" in table and bool(numbers(table, "minutes").max() > _LONGEST_AUCTION_MINUTES)


def _futures(table: Table) -> Tables:
    if table.hints.dataset != "futures" and not _SPAN(list(table.headers)) and not _has_long_periods(table):
        # An exchange may call the auction's hours products too.
        raise OtherLayoutError
    table = with_publication(table)
    if not (column := table.find(*_PRODUCTS)):
        table.refuse("futures need a column `product`, such as day, week or month_peak")
    products = table.translated(column, key).where(table.text(column, required=True).notna())
    if _SPAN(list(table.headers)):
        start, end = (
            (times.days(table, name) + pd.Timedelta(days=after)).dt.tz_localize(BRUSSELS).dt.tz_convert("UTC")
            for name, after in (("first_day", 0), ("last_day", 1))
        )
        rows = _priced_rows(table, [column, *_SPAN.columns]).assign(product=products, **publication(table))
        rows = rows.assign(time=start, minutes=(end - start) // pd.Timedelta(minutes=1)).dropna(subset="price")
    elif (timing := Timing.of(table)).length:
        rows = _periods(table, timing, _priced_rows(table, [column, *timing.columns]).assign(product=products))
    else:
        table.refuse("futures need their delivery: the columns `time` and `minutes`, or `first_day` and `last_day`")
    return {"futures": rows.rename(columns={"price": "price_eur_mwh"})}


def layouts(hints: Hints) -> list[Layout]:
    """They come before all others, so that no other reader takes these prices for the auction's."""

    def is_priced(header: list[str]) -> bool:
        is_timed = key(hints.time_column or "") in header or columns_named(header) or _SPAN(header)
        return bool(is_timed and _price_column(header, hints))

    def claims_forecasts(header: list[str]) -> bool:
        price = split_unit(_price_column(header, replace(hints, value_columns=())) or "")[0]
        # A table with the auction's price beside a forecast, and no forecaster, is read as the auction's.
        only_forecast = _A_FORECAST.fullmatch(price) and "price" not in (split_unit(column)[0] for column in header)
        named = "forecaster" in header and "price" in price
        return is_priced(header) and (hints.dataset == "outside_forecasts" or named or bool(only_forecast))

    def claims_futures(header: list[str]) -> bool:
        dated = any(times.without_zone(column) in ("published_at", *TRADE_DATES) for column in header)
        return is_priced(header) and (hints.dataset == "futures" or (dated and bool(set(_PRODUCTS) & set(header))))

    return [Layout("outside forecasts", claims_forecasts, _forecasts), Layout("futures", claims_futures, _futures)]
