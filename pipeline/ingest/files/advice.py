"""What to tell the user about a table of no known kind."""

import shlex
from collections.abc import Sequence

from pipeline.ingest.files.series.timing import NOT_A_START
from pipeline.ingest.parsing.headers import UNNAMED_TIME, is_number
from pipeline.ingest.parsing.layout import Has, Layout
from pipeline.ingest.parsing.reading import Hints, UnrecognisedError
from pipeline.ingest.parsing.stamps import looks_like_time
from pipeline.ingest.vocabulary.markets import LATER_MARKETS, early_auction_in, forecast_or_actual
from pipeline.ingest.vocabulary.spelling import key, words_of
from pipeline.ingest.vocabulary.units import is_money, split_unit
from pipeline.ingest.vocabulary.zones import zone_in_name, zone_of

# Parts of words, in the languages of the region.
_CLUES = {
    "prices": ("pric", "prei", "pris", "prix", "prijs", "prezz", "prec", "cena", "eur", "spot"),
    "net_position": ("net_pos",),
    "physical_flow": ("flow",),
    "scheduled_exchange": ("schedul",),
    "transfer_capacity": ("ntc", "transfer"),
    "load": ("load", "last", "demand", "conso", "consum", "verbr"),
    "solar": ("sol", "pv"),
    "wind_offshore": ("offshore",),
    "wind_onshore": ("onshore",),
    "wind": ("wind", "eol"),
    "TECHNOLOGY": ("generat", "aggregated", "produ", "erzeug"),
}
_BORDERS = ("physical_flow", "scheduled_exchange", "transfer_capacity")


def advice(error: UnrecognisedError, path: str, hints: Hints, layouts: Sequence[Layout]) -> str:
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
    if call := _likely_call(dict(zip(error.header, error.sample, strict=False)), path, hints):
        return f"{''.join(nearly[:1])}. If it is a time series, check and run:\n  {call}"
    if nearly:
        return nearly[0]
    return "; docs/importing.md lists the columns" if header else ""


def _kind_in(text: str) -> str | None:
    return next((kind for kind, clues in _CLUES.items() if any(clue in key(text) for clue in clues)), None)


def _likely_call(sample: dict[str, str], path: str, hints: Hints) -> str | None:
    timed = [
        name for name, cell in sample.items() if name and looks_like_time(cell) and not NOT_A_START.search(key(name))
    ]
    values = [name for name, cell in sample.items() if name and is_number(cell)]
    file_name = path.rsplit("/", 1)[-1]
    values = [name for name in values if not LATER_MARKETS & set(words_of(f"{name} {file_name}"))]
    if not timed or not values:
        return None
    time = max(timed, key=lambda name: (":" in sample[name], "utc" in key(name)))
    value = max(values, key=lambda name: (bool(_kind_in(name)), "eur" in key(name), "." in sample[name]))
    unit = split_unit("_".join(words_of(value)))[1]
    kind = _kind_in(value) or _kind_in(file_name) or ("load" if unit and not is_money(unit) else "prices")
    forecast = forecast_or_actual(words_of(f"{value} {file_name}")) == "forecast"
    by_kind = {name: name for name in ("prices", "net_position", *_BORDERS)}
    by_kind["load"] = "load_forecast" if forecast else "load_actual"
    dataset = hints.dataset or by_kind.get(kind, "renewable_forecast" if forecast else "generation")
    zone_column = next((name for name, cell in sample.items() if name and zone_of(cell)), None)
    zone = None if zone_column or zone_of(value) else hints.zone or zone_in_name(f"{value} {file_name}") or "ZONE"
    auction = hints.auction or early_auction_in(words_of(f"{value} {file_name}"))
    dataset = "early_prices" if auction and dataset == "prices" else dataset
    options = {
        "--time-column": time if time != UNNAMED_TIME else None,
        "--zone-column": zone_column,
        "--zone": zone,
        "--to-zone": hints.to_zone or "ZONE" if dataset in _BORDERS else None,
        "--timezone": hints.timezone,
        "--as": dataset,
        "--auction": auction if dataset == "early_prices" else None,
        "--technology": None if kind in by_kind else kind,
        "--unit": None if unit and unit != "eur" else "EUR/MWh" if dataset.endswith("prices") else "MW",
    }
    words = [word for flag, given in options.items() if given for word in (flag, given)]
    columns = [name for name in values if zone_of(name)] if zone_of(value) else [value]
    chosen = [word for name in columns for word in ("--value-column", name)]
    return shlex.join(["hullcast", "import", path, *chosen, *words, "--dry-run"])
