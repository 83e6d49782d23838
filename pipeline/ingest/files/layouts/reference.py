"""Installed capacity by year, and nominal border capacities."""

import re

import pandas as pd

from pipeline.ingest.parsing import Has, Layout, Table, Tables, check_unread, numbers, whole_numbers
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.rows.points import capacity_by_technology
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import ZONE_COLUMNS, zone_of


def _installed_capacity(table: Table) -> Tables:
    rows = {
        "zone": table.zones(table.find(*ZONE_COLUMNS)),
        "year": whole_numbers(table, "year"),
        "technology": table.choice("technology", technology_of, "a known technology, such as gas or wind_onshore"),
        "capacity_mw": numbers(table, "capacity_mw", required=True),
    }
    _check_other_columns(table, "year", "technology", table.find(*ZONE_COLUMNS))
    return capacity_by_technology(pd.DataFrame({**rows, **publication(table), "type": table.keys("technology")}))


def _check_other_columns(table: Table, *read: str | None) -> None:
    if "unit" in table:
        table.refuse_any(table.keys("unit") != "mw", "unit", "contradicts the header `capacity_mw`")
    check_unread(table, [*read, "capacity_mw", "unit"])


def _country(text: str) -> str | None:
    code = text.upper() if re.fullmatch("[A-Za-z]{2}", text) else (zone_of(text) or "")[:2]
    return "UK" if code == "GB" else code or None


def _reference_ntc(table: Table) -> Tables:
    rows = {end: table.choice(end, _country, "a two-letter country code") for end in ("from_country", "to_country")}
    _check_other_columns(table, *rows)
    rows["capacity_mw"] = numbers(table, "capacity_mw", required=True)
    return {"reference_ntc": pd.DataFrame(rows)}


def _claims_capacity(header: list[str]) -> bool:
    return Has("year", "technology", "capacity_mw")(header) and not Has("name|unit|unit_name")(header)


LAYOUTS = [
    Layout("installed capacity", _claims_capacity, _installed_capacity),
    Layout("reference border capacities", Has("from_country", "to_country", "capacity_mw"), _reference_ntc),
]
