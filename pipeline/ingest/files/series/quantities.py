"""What a column of a time series holds and which dataset it belongs to, judged by its header and the file's name."""

import re
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import pandas as pd

from pipeline.ingest.parsing import Table, numbers
from pipeline.ingest.parsing.reading import UnrecognisedError
from pipeline.ingest.vocabulary.markets import EARLY_AUCTIONS, STATUS_WORDS, early_auction_in, forecast_or_actual
from pipeline.ingest.vocabulary.spelling import key, words_of
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.units import is_money, is_other_quantity, split_unit
from pipeline.ingest.vocabulary.zones import zone_of

Names = tuple[str, ...]
PRICES, OUTPUT = ("prices",), ("renewable_forecast", "generation")
EXPECTED_ADVICE = "for a price forecast pass --forecaster NAME, and for futures --as futures"
_NAMES = {
    "(day_?ahead_|da_|spot_)?(prices?|preise?|prix)(_day_?ahead|_da)?": PRICES,
    "((day_ahead_)?total_)?load|demand": ("load_forecast", "load_actual"),
    "power|output|generation": OUTPUT,
    "export|net_positions?": ("net_position", "core_net_position"),
    "capacity|ntc": ("transfer_capacity", "long_term_allocation"),
    "flow": ("physical_flow", "scheduled_exchange"),
    "limit|limit_?(up|down)|(im|ex)port_limit": ("allocation_constraint",),
    "stored": ("reservoir",),
}
# Headers that say nothing. `0` is what pandas calls a series without a name.
_BLANK = ("", "value", "0")
# What a name must hold to mean the rarer of two datasets with the same columns.
_NAME_WORDS = {
    "core_net_position": {"core"},
    "long_term_allocation": {"lta", "allocation"},
    "scheduled_exchange": {"scheduled"},
}
# A file's name with one of these words does not settle what an unnamed column is.
OTHER_THINGS = {"gas", "ttf", "coal", "oil", "co2", "carbon", "eua", "fuel", "residual", "error", "spread", "reserve"}
_FUELS = {"gas", "natural_gas", "coal", "hard_coal", "oil"}
_PRICE_WORDS = {"price", "prices", "preis", "preise", "prix", "cost", "costs"}
_DIRECTION = re.compile("(?P<export>export|limit_?up)(_limit)?|(import|limit_?down)(_limit)?")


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
    direction: str | None = None


def quantity_of(column: str) -> Quantity | None:
    """Understands keys like `load_mw`, `wind_onshore_forecast_gw`, `de_lu_solar_mwh` and `exaa_price`."""
    if not column:
        return None
    text, unit = split_unit(column)
    words = text.split("_") if text else []
    status, auction = forecast_or_actual(words), early_auction_in(words)
    words = [word for word in words if word not in STATUS_WORDS and word not in EARLY_AUCTIONS]
    ends = [pair for n in (2, 1) for pair in ((words[n:], words[:n]), (words[:-n], words[-n:]))]
    for rest, zone_words in [(words, list[str]()), *ends]:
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
    units = (split_unit("_".join(words[:length]))[1] for length in range(len(words), 0, -1))
    unit = split_unit(key(header))[1] or next(filter(None, units), None)
    return Quantity(None, unit, forecast_or_actual(words), auction=early_auction_in(words))


def datasets_named(name: str) -> tuple[str, ...] | None:
    return next((datasets for pattern, datasets in _NAMES.items() if re.fullmatch(pattern, name)), None)


def with_status(datasets: tuple[str, ...], status: str | None) -> tuple[str, ...]:
    if status is None:
        return datasets
    if not any("forecast" in name for name in datasets):
        return datasets if status == "actual" else ()
    return tuple(name for name in datasets if ("forecast" in name) == (status == "forecast"))


def quantities_of(table: Table) -> dict[str, Quantity]:
    """The columns of values to read."""
    if chosen := [key(header) for header in table.hints.value_columns]:
        if other := next(filter(is_other_quantity, map(table.headers.__getitem__, chosen)), None):
            table.refuse(f"column {other!r} is neither power, energy nor a price, as its header says")
        found = {name: quantity_of(name) or partial_quantity(table.headers[name]) for name in chosen}
        _refuse_fuel_prices(table, found)
        return _with_limits(table, found)
    found = _with_limits(table, {column: quantity for column in table.headers if (quantity := quantity_of(column))})
    if "technology" not in table and any(quantity.datasets for quantity in found.values()):
        # If some headers name a quantity, those that give only a zone or a unit are not read.
        found = {column: quantity for column, quantity in found.items() if quantity.datasets or column == "value"}
    in_euros = {quantity.zone for quantity in found.values() if (quantity.unit or "").startswith("eur")}
    foreign = {name for name, one in found.items() if one.datasets == PRICES and (one.unit or "eur")[:3] != "eur"}
    found = {name: one for name, one in found.items() if not (name in foreign and one.zone in in_euros)}
    _refuse_fuel_prices(table, found)
    return _without_second_prices(table, found)


def _without_second_prices(table: Table, quantities: dict[str, Quantity]) -> dict[str, Quantity]:
    """Of two different prices of one zone, the one that is called day-ahead is read."""
    prices = {column: (found.zone, found.auction) for column, found in quantities.items() if found.datasets == PRICES}
    unread: set[str] = set()
    for pair in combinations(prices, 2):
        if prices[pair[0]] == prices[pair[1]] and (numbers(table, pair[0]) - numbers(table, pair[1])).abs().max() > 0:
            others = {column for column in pair if not {"ahead", "dayahead", "da", "spot"} & set(column.split("_"))}
            if len(others) != 1 and not unread & set(pair) and quantities[pair[0]].unit == quantities[pair[1]].unit:
                both = " and ".join(repr(table.headers[column]) for column in pair)
                table.refuse(f"columns {both} differ; name the day-ahead price with --value-column")
            unread |= others if len(others) == 1 else set()
    return {column: found for column, found in quantities.items() if column not in unread}


def _refuse_fuel_prices(table: Table, quantities: dict[str, Quantity]) -> None:
    """A column `gas` without a unit is output, unless the file's name, a carbon price or its steadiness says not."""
    fuels = [column for column, found in quantities.items() if found.type in _FUELS and not found.unit]
    if not fuels or table.hints.dataset == "generation" or table.name_words & {"generation", "production", "output"}:
        return
    cells = table.cells[fuels]
    daily = len(cells) >= 24 and (cells != cells.shift()).any(axis="columns").sum() <= len(cells) / 20 + 1
    named = len(fuels) == len(quantities) and table.name_words & _PRICE_WORDS
    if named or table.find("co2", "eua", "carbon") or (daily and numbers(table, fuels[0]).gt(0).all()):
        table.refuse(
            f"column {table.headers[fuels[0]]!r} looks like fuel prices; give those in a table like "
            "`date,gas_eur_mwh,coal_eur_t`, or for power plants' output pass --as generation"
        )


def _with_limits(table: Table, quantities: dict[str, Quantity]) -> dict[str, Quantity]:
    """Exports beside imports are no net position. They may be the limits on one, as jao-py saves them."""
    limits = {}
    for column in map(key, table.hints.value_columns or table.headers):
        if (way := _DIRECTION.search(column)) and (found := quantity_of(_DIRECTION.sub("limit", column))):
            limits[column] = replace(found, direction="export" if way["export"] else "import")
    named = table.name_words & {"constraint", "constraints", "limit", "limits"} or "limit" in "".join(limits)
    both_ways = {found.direction for found in limits.values()} == {"import", "export"}
    given, from_jao_py = table.hints.dataset, "mtu" in table and all(x.zone and not x.unit for x in limits.values())
    if given == "allocation_constraint" or (not given and (named or from_jao_py)):
        return quantities | limits
    if both_ways and not quantities.keys() - limits.keys():
        table.refuse("imports and exports apart are no net position; for limits pass --as allocation_constraint")
    return {column: found for column, found in quantities.items() if not (both_ways and column in limits)}


def dataset_of(table: Table, column: str, quantity: Quantity, labels: pd.DataFrame, units: tuple[str, ...]) -> str:
    """Early prices come back as `prices`, and their auction tells them apart."""
    header, words = table.headers[column], table.name_words
    given = "prices" if table.hints.dataset == "early_prices" else table.hints.dataset
    if given and quantity.datasets and table.hints.value_columns:
        priced = (quantity.datasets == PRICES) != (given == "prices")
        if priced or (quantity.technology and given not in OUTPUT):
            table.refuse(f"column {header!r} does not fit --as {given}")
    options = (given,) if given and table.hints.value_columns else quantity.datasets
    options = with_status(options or _for_unnamed(table, column, given, labels, units), quantity.status)
    if not options:
        wrong = f"does not fit --as {given}" if given else "is a forecast of something other than load, wind or solar"
        table.refuse(f"column {header!r} {wrong}" + f"; {EXPECTED_ADVICE}" * (quantity.datasets == PRICES))
    if given in options:
        return str(given)
    if options[-1] in _NAME_WORDS:
        virtual_hubs = "zone" in labels and labels["zone"].isin(["ALBE", "ALDE"]).any()
        return options[-1] if virtual_hubs or _NAME_WORDS[options[-1]] & words else options[0]
    if len(options) > 1:
        by_hint = given and given != "prices" and ("forecast" if "forecast" in given else "actual")
        by_name = by_hint or forecast_or_actual(words) or ("actual" if "generation" in words else None)
        thermal = "technology" in labels and not labels["technology"].isin(WEATHER_DRIVEN).all()
        thermal |= options == OUTPUT and any(column.startswith(("fossil_", "hydro_")) for column in table.headers)
        options = with_status(options, by_name or ("actual" if thermal else "forecast" if "origin" in labels else None))
    if len(options) > 1:
        table.refuse(
            f"column {header!r} could be a forecast or what really happened; put `forecast` or "
            f"`actual` in the header or the file's name, or pass --as {options[0]} or --as {options[1]}"
        )
    return options[0]


def _for_unnamed(table: Table, column: str, given: str | None, labels: pd.DataFrame, units: Names) -> Names:
    if given or "technology" in labels:
        return OUTPUT if "technology" in labels else (str(given),)
    if units and any(map(is_money, units)) and not table.name_words & OTHER_THINGS:
        return PRICES
    words = words_of(table.file_name)
    phrases = [*words, *map("_".join, pairwise(words))]
    named = {datasets_named(phrase) for phrase in phrases} - {None, OUTPUT}
    # Imports, exports and flows come one way or net, with either sign, and a name does not say which.
    named = {found for found in named if found and (found[0] != "net_position" or "net" in words)}
    found = named.pop() if len(named) == 1 and not table.name_words & OTHER_THINGS else None
    status = forecast_or_actual(words)
    if not (found and found[0] in ("prices", "load_forecast", "net_position") and with_status(found, status)):
        cause = f"{table.place}: nothing says what the column {table.headers[column]!r} holds"
        if table.hints.time_column:
            raise UnrecognisedError(f"{cause}; pass --as")
        raise UnrecognisedError(cause, list(table.headers.values()), [table.first(name) for name in table.headers])
    table.notes.append(f"what the column {table.headers[column]!r} holds is taken from the file's name")
    return found
