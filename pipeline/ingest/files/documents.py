"""XML documents and saved JSON replies. What the request said must come from the file's name or the user."""

import json
import re
from typing import Any

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.ingest.parsing.encoding import decode
from pipeline.ingest.parsing.markup import malformed_as_input_error, xml_text
from pipeline.ingest.parsing.reading import Hints, Reading, Tables, UnrecognisedError, UnusedError
from pipeline.ingest.sources.elia import replies as elia
from pipeline.ingest.sources.energy_charts import replies as energy_charts
from pipeline.ingest.sources.entsoe.replies import read_market_document
from pipeline.ingest.sources.entsoe.xml_structure import parse
from pipeline.ingest.sources.jao import replies as jao
from pipeline.ingest.sources.smard import replies as smard
from pipeline.ingest.sources.yahoo import replies as yahoo
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.zones import zone_in_name, zone_of
from pipeline.store.inputs.datasets import DATASETS

_OPENS_A_DOCUMENT = re.compile(rb'[\s\0\xef\xbb\xbf\xfe\xff]*(<|\{|\[[\s\0]*[\[{"\]])')


def read_document(content: bytes, place: str, name: str, hints: Hints) -> Reading | None:
    """None if the content is neither XML nor JSON."""
    opening = _OPENS_A_DOCUMENT.match(content)
    if not opening:
        return None
    with malformed_as_input_error(place):
        if opening[1] != b"<":
            reading = read_json(json.loads(decode(content, place, hints.encoding)[0]), place, name, hints)
        elif "_MarketDocument" in (text := xml_text(content, place, hints.encoding))[:4000]:
            reading = read_market_document(parse(text))
            if "physical_flow" in reading.tables:
                raise UnusedError("it holds one direction of a flow, and only net flows are stored")
        else:
            raise UnrecognisedError(f"{place}: this is a web page or other XML, not an ENTSO-E market document")
        reading.tables = {name: DATASETS[name].conform(rows) for name, rows in reading.tables.items() if len(rows)}
    return reading


_LONGEST_DAY_HOURS = 25
_CORE = {"AT", "BE", "CZ", "DE_LU", "FR", "HR", "HU", "NL", "PL", "RO", "SI", "SK"}
_JAO_BORDER_ITEMS = {
    "atc": "transfer_capacity",
    "lta": "long_term_allocation",
    "scheduledexchanges": "scheduled_exchange",
}
_JAO_UNUSED_ITEMS = {"maxexchanges", "maxborderflow", "shadowauctionatc", "ltn", "pricespread", "shadowprices"}


def read_json(reply: Any, place: str, name: str, hints: Hints) -> Reading:
    fields = set(reply) if isinstance(reply, dict) else set()
    words = key(name).split("_")
    if fields & {"unix_seconds", "production_types", "schema_version"}:
        return _energy_charts(reply, place, name, hints)
    if {"meta_data", "series"} <= fields:
        return Reading("SMARD", _smard(reply, place, words))
    if "data" in fields and isinstance(reply["data"], list) and all("dateTimeUtc" in row for row in reply["data"]):
        return Reading("JAO", _jao(reply, place, words, hints))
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
    raise UnrecognisedError(f"{place}: this JSON is no reply of Energy-Charts, SMARD, JAO, Elia or Yahoo Finance")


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
            raise InputError(
                f"{place}: this could be trade or physical flows; pass --as net_position or --as physical_flow"
            )
        read = readers[str(meant)]
    else:
        raise UnusedError("this item of Energy-Charts is not read")
    return Reading(
        "Energy-Charts", read(reply, zone), [] if stated else [f"the zone {zone} is taken from the file's name"]
    )


def _smard(reply: dict[str, Any], place: str, words: list[str]) -> Tables:
    at = next((at for at, word in enumerate(words[:-1]) if word.isdigit() and int(word) in smard.FILTERS), None)
    if at is None:
        raise InputError(f"{place}: only the name tells what a SMARD file holds; keep it like 4169_DE-LU_hour_....json")
    if smard.FILTERS[int(words[at])][0] != "prices" and words[at + 1] != "de":
        raise UnusedError("only SMARD's figures for the whole of Germany are read")
    return smard.chart_data(reply, int(words[at]))


def _jao(reply: dict[str, Any], place: str, words: list[str], hints: Hints) -> Tables:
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
    borders = [set(ends) for column in columns if (ends := jao.border_of(column))]
    touches_core = all(ends & _CORE for ends in borders)
    # Only maxExchanges pairs zones that have no border.
    if not borders or not touches_core or {"AT", "BE"} in borders or _JAO_UNUSED_ITEMS & set(words):
        raise UnusedError("this item of JAO is not used")
    by_name = next((_JAO_BORDER_ITEMS[word] for word in words if word in _JAO_BORDER_ITEMS), None)
    external = "transfer_capacity" if not any(ends <= _CORE for ends in borders) else None
    if (dataset := hints.dataset or by_name or external) not in _JAO_BORDER_ITEMS.values():
        raise InputError(
            f"{place}: JAO's border tables look alike; pass --as with one of {', '.join(_JAO_BORDER_ITEMS.values())}"
        )
    return jao.borders(rows, str(dataset))


def _hourly_positions(reply: dict[str, Any]) -> Tables:
    table = pd.DataFrame({hub["key"]: hub["values"] for hub in reply["zones"]})
    if len(table) > _LONGEST_DAY_HOURS:
        raise ValueError("more values than a day has hours")
    times = pd.date_range(reply["from_utc"], periods=len(table), freq="h")
    return jao.net_positions(table.assign(dateTimeUtc=times).to_dict("records"))
