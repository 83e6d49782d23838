"""XML documents and saved JSON replies. What the request said must come from the file's name or the user."""

import re
from typing import Any

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.ingest.parsing import Hints, Tables, UnusedError
from pipeline.ingest.parsing.markup import json_value, malformed_as_input_error, xml_text
from pipeline.ingest.parsing.reading import Reading, UnrecognisedError
from pipeline.ingest.parsing.sheets import OPENS_JSON
from pipeline.ingest.sources.elia import replies as elia
from pipeline.ingest.sources.energy_charts import replies as energy_charts
from pipeline.ingest.sources.entsoe.replies import read_market_document
from pipeline.ingest.sources.entsoe.xml_structure import parse
from pipeline.ingest.sources.jao import replies as jao
from pipeline.ingest.sources.jao.downloads import border_dataset
from pipeline.ingest.sources.smard import replies as smard
from pipeline.ingest.sources.yahoo import replies as yahoo
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.zones import zone_in_name, zone_of
from pipeline.store.inputs.datasets import DATASETS

_OPENS_XML = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<")
_LONGEST_DAY_HOURS = 25


def read_document(content: bytes, place: str, name: str, hints: Hints) -> Reading | None:
    """None if the content is neither XML nor a publisher's JSON, and so may be a table."""
    with malformed_as_input_error(place):
        if not _OPENS_XML.match(content):
            is_json = OPENS_JSON.match(content)
            reading = _read_json(json_value(content, place, hints.encoding), place, name, hints) if is_json else None
        elif "_MarketDocument" in (text := xml_text(content, place, hints.encoding))[:4000]:
            reading = read_market_document(parse(text))
            if "physical_flow" in reading.tables:
                raise UnusedError("it holds one direction of a flow, and only net flows are stored")
        else:
            raise UnrecognisedError(f"{place}: this is a web page or other XML, not an ENTSO-E market document")
        if reading:
            reading.tables = {name: DATASETS[name].conform(rows) for name, rows in reading.tables.items() if len(rows)}
    return reading


def _read_json(reply: Any, place: str, name: str, hints: Hints) -> Reading | None:
    fields = set(reply) if isinstance(reply, dict) else set()
    words = key(name).split("_")
    if fields & {"unix_seconds", "production_types", "schema_version"}:
        return _energy_charts(reply, place, name, hints)
    if {"meta_data", "series"} <= fields:
        return Reading("SMARD", tables := _smard(reply, place, words), units=set() if "prices" in tables else {"mwh"})
    rows = reply["data"] if "data" in fields else None
    if isinstance(rows, list) and all("dateTimeUtc" in str(row) for row in rows[:1]):
        return Reading("JAO", _jao(reply, place, name, hints))
    if {"constraints", "target_mtu_utc"} <= fields:
        rows = [row | row["ptdfs"] | {"dateTimeUtc": reply["target_mtu_utc"]} for row in reply["constraints"]]
        return Reading("flow-based domain", jao.domain(rows))
    if {"from_utc", "zones"} <= fields:
        return Reading("Core net positions", _hourly_positions(reply))
    if "chart" in fields:
        return Reading("Yahoo Finance", yahoo.gas_closes(reply))
    if {"total_count", "results"} <= fields and all("fueltypeentsoe" in row for row in reply["results"]):
        return Reading("Elia generation", elia.generation(reply["results"]))
    if fields == {"timestamps"}:
        raise UnusedError("an index of SMARD's files holds no values")
    return None


def _energy_charts(reply: dict[str, Any], place: str, name: str, hints: Hints) -> Reading:
    stated = zone_of(reply.get("bidding_zone") or reply.get("country")) or hints.zone
    zone = stated or zone_in_name(name)
    if not zone:
        raise InputError(f"{place}: an Energy-Charts reply does not name its zone; pass --zone")
    if "price" in reply:
        read = energy_charts.prices
    elif "forecast_values" in reply:
        read = energy_charts.forecast
    elif "time" in reply or reply.get("endpoint") == "installed_power":
        read = energy_charts.installed_power
    elif "production_types" in reply:
        read = energy_charts.public_power
    elif "countries" in reply:
        words = key(name).split("_")
        by_name = "net_position" if "cbet" in words else "physical_flow" if "cbpf" in words else None
        readers = {"net_position": energy_charts.net_position, "physical_flow": energy_charts.physical_flows}
        if (meant := hints.dataset or by_name) not in readers:
            raise InputError(f"{place}: it could be trade or flows; pass --as net_position or --as physical_flow")
        read = readers[str(meant)]
    else:
        raise UnusedError("this item of Energy-Charts is not read")
    notes = [] if stated else [f"the zone {zone} is taken from the file's name"]
    return Reading("Energy-Charts", read(reply, zone), notes)


def _smard(reply: dict[str, Any], place: str, words: list[str]) -> Tables:
    at = next((at for at, word in enumerate(words[:-1]) if word.isdigit() and int(word) in smard.FILTERS), None)
    if at is None:
        raise InputError(f"{place}: only the name tells what a SMARD file holds; keep it like 4169_DE-LU_hour_....json")
    if smard.FILTERS[int(words[at])][0] != "prices" and words[at + 1] != "de":
        raise UnusedError("only SMARD's figures for the whole of Germany are read")
    return smard.chart_data(reply, int(words[at]))


def _jao(reply: dict[str, Any], place: str, name: str, hints: Hints) -> Tables:
    rows = reply["data"]
    if (total := reply.get("totalRowsWithFilter") or 0) > len(rows):
        raise InputError(f"{place}: it is one page, {len(rows)} of {total} rows; download them all")
    columns = list(rows[0]) if rows else []
    if not rows or any(column.startswith("ptdf_") for column in columns):
        return jao.domain(rows)
    if any(column.startswith(("limitUp_", "limitDown_")) for column in columns):
        return jao.allocation_constraints(rows)
    if "hub_ALBE" in columns and "ram" not in columns:
        return jao.net_positions(rows)
    borders = [ends for column in columns if (ends := jao.border_of(column))]
    return jao.borders(rows, border_dataset(borders, place, name, hints))


def _hourly_positions(reply: dict[str, Any]) -> Tables:
    table = pd.DataFrame({hub["key"]: hub["values"] for hub in reply["zones"]})
    if len(table) > _LONGEST_DAY_HOURS:
        raise ValueError("more values than a day has hours")
    times = pd.date_range(reply["from_utc"], periods=len(table), freq="h")
    return jao.net_positions(table.assign(dateTimeUtc=times).to_dict("records"))
