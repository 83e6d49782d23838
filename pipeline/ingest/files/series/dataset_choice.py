"""Which dataset a column of values belongs to, where its header allows several."""

from itertools import pairwise

import pandas as pd

from pipeline.ingest.files.series.quantities import OUTPUT, PRICES, Quantity, datasets_named, with_status
from pipeline.ingest.parsing.reading import UnrecognisedError
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.markets import forecast_or_actual
from pipeline.ingest.vocabulary.spelling import words_of
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN
from pipeline.ingest.vocabulary.units import is_money

# What a name must hold to mean the rarer of two datasets with the same columns.
_NAME_WORDS = {
    "core_net_position": {"core"},
    "long_term_allocation": {"lta", "allocation"},
    "scheduled_exchange": {"scheduled"},
}
# A file's name with one of these words does not settle what an unnamed column is.
_OTHER_THINGS = {"gas", "ttf", "coal", "oil", "co2", "carbon", "eua", "fuel", "residual", "error", "spread", "reserve"}


def dataset_of(table: Table, column: str, quantity: Quantity, labels: pd.DataFrame, units: tuple[str, ...]) -> str:
    """Early prices come back as `prices`, and their auction tells them apart."""
    header, words = table.headers[column], table.name_words
    given = "prices" if table.hints.dataset == "early_prices" else table.hints.dataset
    options = (given,) if given and table.hints.value_columns else quantity.datasets
    options = with_status(options or _for_unnamed(table, column, given, labels, units), quantity.status)
    if not options:
        wrong = f"does not fit --as {given}" if given else "is a forecast of something other than load, wind or solar"
        table.refuse(f"column {header!r} {wrong}")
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


def _for_unnamed(
    table: Table, column: str, given: str | None, labels: pd.DataFrame, units: tuple[str, ...]
) -> tuple[str, ...]:
    if given or "technology" in labels:
        return OUTPUT if "technology" in labels else (str(given),)
    if units and any(map(is_money, units)) and not table.name_words & _OTHER_THINGS:
        return PRICES
    words = words_of(table.file_name)
    phrases = [*words, *map("_".join, pairwise(words))]
    named = {datasets_named(phrase) for phrase in phrases} - {None, OUTPUT}
    # Imports, exports and flows come one way or net, with either sign, and a name does not say which.
    named = {found for found in named if found and (found[0] != "net_position" or "net" in words)}
    found = named.pop() if len(named) == 1 and not table.name_words & _OTHER_THINGS else None
    if (
        not found
        or found[0] not in ("prices", "load_forecast", "net_position")
        or not with_status(found, forecast_or_actual(words))
    ):
        raise UnrecognisedError(
            f"{table.place}: nothing says what the column {table.headers[column]!r} holds",
            list(table.headers.values()),
            [table.first(name) for name in table.headers],
        )
    table.notes.append(f"what the column {table.headers[column]!r} holds is taken from the file's name")
    return found
