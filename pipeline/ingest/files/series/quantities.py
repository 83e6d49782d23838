"""What a column of a time series holds, judged by its header."""

import re
from dataclasses import dataclass

from pipeline.ingest.vocabulary.markets import (
    ACTUAL_WORDS,
    EARLY_AUCTIONS,
    FORECAST_WORDS,
    early_auction_in,
    forecast_or_actual,
)
from pipeline.ingest.vocabulary.spelling import words_of
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.units import is_money, split_unit
from pipeline.ingest.vocabulary.zones import zone_of

PRICES, OUTPUT = ("prices",), ("renewable_forecast", "generation")
_NAMES = {
    "(day_?ahead_|da_|spot_)?(prices?|preise?|prix)(_day_?ahead|_da)?": PRICES,
    "((day_ahead_)?total_)?load|demand": ("load_forecast", "load_actual"),
    "power|output|generation": OUTPUT,
    "export|net_positions?": ("net_position", "core_net_position"),
    "capacity|ntc": ("transfer_capacity", "long_term_allocation"),
    "flow": ("physical_flow", "scheduled_exchange"),
    "limit": ("allocation_constraint",),
    "stored": ("reservoir",),
}
# Headers that say nothing. `0` is what pandas calls a series without a name.
_BLANK = ("", "value", "0")


@dataclass(frozen=True)
class Quantity:
    """`datasets` are those that the column could belong to; None if its header does not say."""

    datasets: tuple[str, ...] | None
    unit: str | None = None
    status: str | None = None
    technology: str | None = None
    zone: str | None = None
    auction: str | None = None
    # The technology as the header spells it.
    type: str | None = None


def quantity_of(column: str) -> Quantity | None:
    """Understands keys like `load_mw`, `wind_onshore_forecast_gw`, `de_lu_solar_mwh` and `exaa_price`."""
    if not column:
        return None
    text, unit = split_unit(column)
    words = text.split("_") if text else []
    status, auction = forecast_or_actual(words), early_auction_in(words)
    words = [word for word in words if word not in FORECAST_WORDS | ACTUAL_WORDS and word not in EARLY_AUCTIONS]
    splits: list[tuple[list[str], list[str]]] = [(words, [])] + [
        pair for n in (2, 1) for pair in ((words[n:], words[:n]), (words[:-n], words[-n:]))
    ]
    for rest, zone_words in splits:
        name, zone = "_".join(rest), zone_of("_".join(zone_words))
        if zone_words and not zone:
            continue
        kind = re.sub("^generation_|_(power|generation|output|aggregated)$", "", name)
        technology, datasets = technology_of(kind), datasets_named(name)
        if auction or (unit and is_money(unit)):
            # A bare currency, as in a column `EUR`, could be any sum of money.
            if datasets == PRICES or (name in _BLANK and (auction or "_" in str(unit))):
                return Quantity(PRICES, unit, status, zone=zone, auction=auction)
        elif technology:
            datasets = OUTPUT if technology in WEATHER_DRIVEN else ("generation",)
            return Quantity(datasets, unit, status, technology, zone, type=kind)
        elif datasets or name in _BLANK:
            return Quantity(datasets, unit, status, zone=zone)
    return None


def partial_quantity(header: str) -> Quantity:
    """What can still be told from a header that is not understood as a whole."""
    words = words_of(header)
    return Quantity(None, split_unit("_".join(words))[1], forecast_or_actual(words), auction=early_auction_in(words))


def datasets_named(name: str) -> tuple[str, ...] | None:
    return next((datasets for pattern, datasets in _NAMES.items() if re.fullmatch(pattern, name)), None)


def with_status(datasets: tuple[str, ...], status: str | None) -> tuple[str, ...]:
    if status is None:
        return datasets
    if not any("forecast" in name for name in datasets):
        return datasets if status == "actual" else ()
    return tuple(name for name in datasets if ("forecast" in name) == (status == "forecast"))
