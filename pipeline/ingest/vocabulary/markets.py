"""Words that say which market a price is from, and whether a value is a forecast."""

import re
from collections.abc import Iterable

# Auctions that close before the coupled one, and the zone of each that has only one.
EARLY_AUCTIONS = {"exaa": None, "n2ex": "GB"}
EXAA_ZONES = ("DE_LU", "AT")
COUPLED_AUCTION = {"sdac", "coupled", "coupling", "euphemia"}
# These mean the coupled auction unless something else says that the prices are early ones.
DAY_AHEAD = {"ahead", "dayahead", "da", "dam", "a01", "spot", "elspot", "wholesale", "electricity", "power"}
DAY_AHEAD |= {"epex", "eex", "apx", "belpex", "nordpool", "nord", "omie", "gme", "mgp", "ote", "okte", "tge", "hupx"}
LATER_MARKETS = {"intraday", "continuous", "ida", "ida1", "ida2", "ida3", "id1", "id3"}
LATER_MARKETS |= {"imbalance", "balancing", "afrr", "mfrr", "fcr"}
FORECAST_WORDS = {"forecast", "forecasts", "forecasted", "fcst", "prognose"}
# In a header or a file's name, these say that a price is someone's expectation, not an auction's result.
EXPECTED_PRICE = re.compile("forecast|fcst|prognos|predict|previs|voorspel|ennuste|futures?(_|$)|forward|hpfc")
ACTUAL_WORDS = {"actual", "actuals", "observed", "realised", "realized"}
STATUS_WORDS = FORECAST_WORDS | ACTUAL_WORDS
# ENTSO-E published these zones' prices in their own currencies, at times, before these days.
NATIONAL_CURRENCIES = {
    "PL": ("zloty (PLN)", "2019-11-20"),
    "RO": ("lei (RON)", "2021-06-18"),
    "BG": ("leva (BGN)", "2022-02-01"),
    "GB": ("pounds (GBP)", "2100-01-01"),
}


def early_auction_in(words: Iterable[str]) -> str | None:
    return next((word for word in words if word in EARLY_AUCTIONS), None)


def forecast_or_actual(words: Iterable[str]) -> str | None:
    """`forecast` or `actual`, if the words say exactly one of the two."""
    found = set(words)
    forecast, actual = bool(FORECAST_WORDS & found), bool(ACTUAL_WORDS & found)
    return None if forecast == actual else "forecast" if forecast else "actual"
