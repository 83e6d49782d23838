"""EEX's tables of the neutral gas price and of allowance auctions."""

import pandas as pd

from pipeline.ingest.parsing import Has, Layout, Table, Tables, numbers, times

_AUCTION_PRICE = "auction_price_eur_tco2"
_GENERAL_ALLOWANCES = "t3pa"
# The columns of the day and the price: in the file of 60 days, and in that of the running days.
_FINAL, _RUNNING = ("delivery_date", "index_value_eur_mwh"), ("gasday", "indexvalue_eur_mwh")


def _gas_index(table: Table) -> Tables:
    day, price = _RUNNING if _RUNNING[0] in table else _FINAL
    # Its decimal mark has changed, but no price has needed a thousands separator.
    prices = numbers(table, price, decimal="comma" if table.text(price).str.contains(",").any() else "point")
    rows = table.rows(date=times.days(table, day, order="day-first"), gas_day_ahead_eur_mwh=prices)
    return {"fuel_prices": rows[prices.notna() & (prices != 0)]}


def _allowance_auctions(table: Table) -> Tables:
    sold = numbers(table, _AUCTION_PRICE) > 0
    if "contract" in table:
        sold &= table.keys("contract") == _GENERAL_ALLOWANCES
    table = table.only(sold)
    rows = pd.DataFrame({"date": times.days(table, "date"), "co2_eur_t": numbers(table, _AUCTION_PRICE)})
    return {"fuel_prices": rows.groupby("date")["co2_eur_t"].transform("mean").to_frame().join(rows["date"])}


GAS_INDEX = Layout("EEX neutral gas price", Has(*_FINAL), _gas_index)
RUNNING_GAS_INDEX = Layout("EEX running gas price", Has(*_RUNNING), _gas_index)
ALLOWANCE_AUCTIONS = Layout("EEX allowance auctions", Has("date", _AUCTION_PRICE), _allowance_auctions)
LAYOUTS = [GAS_INDEX, ALLOWANCE_AUCTIONS]
