"""What to tell the user about a table of no known kind."""

import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

from pipeline.common.errors import InputError
from pipeline.ingest.files.series.hours import NUMBER_COLUMN, hour_columns
from pipeline.ingest.files.series.quantities import EXPECTED_ADVICE, OTHER_THINGS, OUTPUT, partial_quantity, with_status
from pipeline.ingest.files.series.timing import NOT_A_PERIOD, NOT_A_START
from pipeline.ingest.parsing import Has, Hints, Layout, UnusedError
from pipeline.ingest.parsing.headers import UNNAMED_TIME, is_number
from pipeline.ingest.parsing.reading import Reading, UnrecognisedError
from pipeline.ingest.parsing.stamps import is_timestamp
from pipeline.ingest.rows.value_columns import LOWEST_PEAK_EUR_MWH
from pipeline.ingest.vocabulary.markets import EXPECTED_PRICE, LATER_MARKETS, early_auction_in, forecast_or_actual
from pipeline.ingest.vocabulary.spelling import key, words_of
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.units import PRICE_FACTORS, is_other_quantity, shown
from pipeline.ingest.vocabulary.zones import OFF_BRUSSELS_TIME, zone_in_name, zone_of
from pipeline.store.inputs.datasets import DATASETS, OUTSIDE_PRICES

# Beginnings of words, in the languages of the region. The first kind that fits a header counts.
_CLUES = {
    "prices": "pric|prei|pris|prix|[a-z]*prij|prezz|precio|preco|cena|hinta|euro?(_|$)|spot|ct?_kwh",
    "net_position": "net_pos",
    "physical_flow": "flow",
    "scheduled_exchange": "schedul",
    "transfer_capacity": "ntc|transfer",
    "load": "load|last(_|$)|demand|conso|consum|verbr",
    "solar": "sola|pv",
    "wind_offshore": "(wind_)?offshore",
    "wind_onshore": "(wind_)?onshore",
    "wind_total": "wind|eol",
    "output": "generat|aggregated|produ|erzeug",
}
_OWN_CURRENCY = ("BG", "CH", "CZ", "DK", "GB", "HU", "NO", "PL", "RO", "RS", "SE")
# A series that never gets this high could as well be in cents a kWh.
_CLEAR_PEAK_EUR_MWH = 40
# For each option that may stay open: the word that the user replaces, the value to try the call with, the question.
_OPEN = {
    "value_columns": ("HEADER", "", "the column to read"),
    "dataset": ("DATASET", "", "what the values are, such as prices, load_forecast or load_actual"),
    "zone": ("ZONE", "FR", "the bidding zone"),
    "to_zone": ("TO_ZONE", "AL", "the zone that the power goes to"),
    "technology": ("TECHNOLOGY", "solar", "a technology, such as solar"),
    "unit": ("UNIT", "", "that of the values, such as MW, MWh, EUR/MWh or ct/kWh (in euros, without tax)"),
    "timezone": ("TIMEZONE", "UTC", "that of the times, such as UTC, Europe/Brussels or Europe/Helsinki"),
    "times_are": ("WHICH", "starts", "starts or ends, of the periods"),
    "date_order": ("ORDER", "day-first", "day-first or month-first"),
    "decimal": ("MARK", "point", "point or comma"),
}
_FLAGS = {"dataset": "--as", "value_columns": "--value-column", "ignored_columns": "--ignore-column"}
Trial = Callable[[Hints], list[Reading]]


def advice(error: UnrecognisedError, path: str, hints: Hints, layouts: Sequence[Layout], read: Trial) -> str:
    """The rest of the error's sentence."""
    header = [key(name) for name in error.header]
    named = (hints.time_column, hints.zone_column, *hints.value_columns)
    if absent := [name for name in named if name and key(name) not in header]:
        return f"; it has no column {absent[0]!r}"
    tests = [(layout.kind, layout.claims) for layout in layouts if isinstance(layout.claims, Has)]
    nearly = [
        f"; as a table of {kind} it lacks the column `{lacking[0]}`"
        for kind, test in sorted(tests, key=lambda pair: -len(pair[1].columns))
        if len(lacking := test.lacking(header)) == 1 and len(test.columns) > 2
    ]
    if hints.dataset in OUTSIDE_PRICES:
        return "; name its columns with --time-column and --value-column, or see docs/importing.md"
    if header and (hints.fuel or hour_columns(header)):
        return "; name its column of days with --time-column" + ", and its price with --value-column" * bool(hints.fuel)
    if guess := _guess(dict(zip(error.header, error.sample, strict=False)), path.rsplit("/", 1)[-1], hints):
        said = "_".join(words_of(f"{guess[0].value_columns[0]} {path.rsplit('/', 1)[-1]}"))
        if guess[0].dataset == "prices" and (EXPECTED_PRICE.search(said) or "forecaster" in header):
            return f"; {EXPECTED_ADVICE}, and name the columns with --time-column and --value-column"
        return f"{''.join(nearly[:1])}. {_tried_call(*guess, path, read)}"
    return nearly[0] if nearly else "; docs/importing.md lists the columns" if header else ""


def _kinds_in(text: str) -> list[str]:
    words = words_of(text)
    kinds = [kind for kind, clue in _CLUES.items() if re.search(f"(^|_)({clue})", "_".join(words))]
    return [] if OTHER_THINGS & set(words) else kinds


def _likely_columns(sample: dict[str, str], file_name: str) -> tuple[str | None, list[str]]:
    """The column of times, and the columns of values that are equally likely to be meant."""
    timed = [name for name in sample if name and is_timestamp(sample[name]) and not NOT_A_PERIOD.search(key(name))]
    numeric = [name for name, cell in sample.items() if name and is_number(cell) and not is_timestamp(cell)]
    values = [name for name in numeric if not (is_other_quantity(name) or NUMBER_COLUMN.fullmatch(key(name)))]
    values = [name for name in values if not LATER_MARKETS & set(words_of(f"{name} {file_name}"))]
    ranks = {name: (bool(_kinds_in(name)), "eur" in key(name), bool(zone_of(name))) for name in values}

    def time_rank(name: str) -> tuple[bool, ...]:
        in_seconds = sample[name].isdigit()
        return not NOT_A_START.search(key(name)), in_seconds or ":" in sample[name], in_seconds or "utc" in key(name)

    return max(timed, key=time_rank, default=None), [name for name in values if ranks[name] == max(ranks.values())]


def _guess(sample: dict[str, str], file_name: str, hints: Hints) -> tuple[Hints, set[str]] | None:
    """The options that the header and the file's name point to, and those that they leave open."""
    time, values = _likely_columns(sample, file_name)
    if not time or not (values := list(hints.value_columns) or values):
        return None
    text, by_name, by_zone = f"{values[0]} {file_name}", _kinds_in(file_name), all(map(zone_of, values))
    kind = next(iter(_kinds_in(values[0]) or (by_name if len(by_name) == 1 else [])), "")
    # Almost any series can be tried as a net position.
    pair = {"": ("net_position", "load_forecast"), "load": ("load_forecast", "load_actual")}.get(kind)
    options = with_status(pair or ((kind,) if kind in DATASETS else OUTPUT), forecast_or_actual(words_of(text)))
    auction = hints.auction or (early_auction_in(words_of(text)) if kind == "prices" and not hints.dataset else None)
    dataset = hints.dataset or ("early_prices" if auction else next(iter(options), kind))
    zone_column = hints.zone_column or next((name for name, cell in sample.items() if name and zone_of(cell)), None)
    zone = hints.zone or (None if zone_column or by_zone else zone_in_name(text))
    technology = hints.technology or (technology_of(kind) if dataset in OUTPUT else None)
    guess = replace(hints, zone=zone, zone_column=zone_column, dataset=dataset, auction=auction, technology=technology)
    time = hints.time_column or (time if time != UNNAMED_TIME else None)
    guess = replace(guess, time_column=time, value_columns=tuple(values if by_zone else values[:1]))
    doubts = {
        "value_columns": len(values) > 1 and not by_zone,
        "dataset": not hints.dataset and (not kind or len(options) > 1 or len({str(_kinds_in(x)) for x in values}) > 1),
        "zone": not (zone or zone_column or by_zone),
    }
    return guess, {name for name, doubtful in doubts.items() if doubtful}


def _tried_call(guess: Hints, doubts: set[str], path: str, read: Trial) -> str:
    """A call is shown only once the file was read with it. An option that the reading asks for is left open."""
    stated, priced = partial_quantity(guess.value_columns[0]).unit, str(guess.dataset).endswith("prices")
    stand_ins: dict[str, Any] = {name: value for name, (_, value, _) in _OPEN.items() if value}
    stand_ins["unit"] = stated if stated in PRICE_FACTORS else "eur_mwh" if priced else "mw"
    try:
        readings = read(replace(guess, **{name: stand_ins[name] for name in doubts & set(stand_ins)}))
    except (InputError, UnusedError) as error:
        if asked := {name for name in stand_ins if _flag(name) in str(error) and not getattr(guess, name)} - doubts:
            return _tried_call(guess, doubts | asked, path, read)
        return f"Column {guess.value_columns[0]!r} cannot be read as a time series either: {error}"
    parts = [rows for reading in readings for rows in reading.tables.values()]
    zones = {zone for rows in parts for zone in rows.get("zone", rows.get("from_zone")).unique()}
    assumed = any("without an offset" in note for reading in readings for note in reading.notes)
    doubts = doubts | ({"timezone"} if assumed and ("zone" in doubts or zones & set(OFF_BRUSSELS_TIME)) else set())
    if parts and priced and stated in (None, "eur") and not guess.unit and not doubts & {"unit", "dataset"}:
        peak = max(rows["price_eur_mwh"].abs().max() for rows in parts)
        unit = "eur_kwh" if peak < LOWEST_PEAK_EUR_MWH else "eur_mwh" if peak >= _CLEAR_PEAK_EUR_MWH else None
        if unit and (stated or not any(zone[:2] in _OWN_CURRENCY for zone in zones)):
            return _tried_call(replace(guess, unit=unit), doubts, path, read)
        doubts.add("unit")
    options = asdict(guess) | {"unit": guess.unit and shown(guess.unit)} | {name: _OPEN[name][0] for name in doubts}
    values = {name: given if isinstance(given, tuple) else (given,) for name, given in options.items() if given}
    words = [word for name in values for given in values[name] for word in (_flag(name), given)]
    questions = [f"\n  {word} is {question}" for name, (word, _, question) in _OPEN.items() if name in doubts]
    call = shlex.join(["hullcast", "import", path, *words, "--dry-run"])
    return f"If it is a time series, {'fill in' if doubts else 'check'} and run:{''.join(questions)}\n  {call}"


def _flag(name: str) -> str:
    return _FLAGS.get(name) or "--" + name.replace("_", "-")
