"""Units of power, energy and price, in one spelling: `mw`, `gwh`, `eur_mwh`, `ct_kwh`, or a bare currency."""

import re

from pipeline.ingest.vocabulary.spelling import key

_SYNONYMS = {
    "euro": "eur",
    "cent": "ct",
    "cents": "ct",
    "eurocent": "ct",
    "c": "ct",
    "snt": "ct",
    "z": "pln",
    "maw": "mw",
}
_CURRENCY = "euro?|ct|cents?|eurocent|usd|gbp|chf|pln|czk|huf|ron|bgn|dkk|nok|sek|rsd|mkd|bam|hrk|uah|ore"
# Too short to mean a currency unless an amount of energy follows.
_SIGNS = "c|snt|p|kr|zl?|kc|ft|lei"
_AT_END = re.compile(
    rf"(?:^|_)(?:in_)?(?:(?:(?P<currency>{_CURRENCY}|(?:{_SIGNS})(?=(?:_per)?_[km]wh))(?:_per)?_?)?"
    rf"(?P<amount>[kmg]wh?|maw)(?:_?el?)?|(?P<alone>{_CURRENCY}))$"
)
_NOT_POWER_OR_PRICE = re.compile(
    r"(^|_)(m_?s|km_?h|mph|knots?|deg_?c|celsius|percent|pct|w_m2|hpa|mm|p_?u|100?_?m)(_|$)|speed|temper|radia|factor"
)
_SHOWN = {"ct": "ct", "p": "p", "kw": "kW", "kwh": "kWh", "mw": "MW", "mwh": "MWh", "gwh": "GWh"}
# What turns a value into MW, MWh or EUR/MWh.
FACTORS = {"kw": 0.001, "mw": 1.0, "gw": 1000.0, "kwh": 0.001, "mwh": 1.0, "gwh": 1000.0}
PRICE_FACTORS = {"eur_mwh": 1.0, "eur_kwh": 1000.0, "ct_kwh": 10.0}


def split_unit(header_key: str) -> tuple[str, str | None]:
    """`price_euro_per_mwh` gives `price` and `eur_mwh`."""
    if not (found := _AT_END.search(header_key)):
        return header_key, None
    return header_key[: found.start()], "_".join(_SYNONYMS.get(part, part) for part in found.groups() if part)


def unit_of(text: object) -> str | None:
    rest, unit = split_unit(key(text))
    return None if rest else unit


def is_other_quantity(header: str) -> bool:
    """Whether the header names something like a speed, a temperature or a share."""
    return "°" in header or bool(_NOT_POWER_OR_PRICE.search(key(header)))


def is_money(unit: str) -> bool:
    return unit not in FACTORS


def shown(unit: str) -> str:
    """`eur_mwh` gives `EUR/MWh`."""
    first, *others = unit.split("_")
    parts = [_SHOWN.get(first, first.upper()), *(_SHOWN.get(part, part) for part in others)]
    return " ".join(["/".join(parts[:2]), *parts[2:]])
