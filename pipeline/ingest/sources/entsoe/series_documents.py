"""ENTSO-E's documents of time series and flow-based domains. Each reader gives a dataset's name and its rows."""

from collections.abc import Callable, Iterable
from xml.etree.ElementTree import Element

import pandas as pd

from pipeline.common.market_time import FIRST_QUARTER_HOUR_DAY, day_start, delivery_day
from pipeline.ingest.parsing.reading import UnusedError
from pipeline.ingest.rows.domain import domain_rows
from pipeline.ingest.sources.entsoe.xml_structure import interval, optional, points, required, step, values, zone
from pipeline.ingest.vocabulary.markets import EXAA_ZONES
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import zone_of
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.precedence import latest_periods
from pipeline.store.inputs.resolution import summed

Rows = tuple[str, pd.DataFrame]
DAY_AHEAD, _REALISED, _PUMPED_STORAGE = "A01", "A16", "B10"
_CONTRACT = "contract_MarketAgreement.type"
_CURRENCY = "currency_Unit.name"
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"


def _day_ahead(root: Element) -> list[Element]:
    found = root.findall("TimeSeries")
    kept = [series for series in found if optional(series, _CONTRACT) in (DAY_AHEAD, None)]
    if found and not kept:
        raise UnusedError("it holds no day-ahead series")
    return kept


def _joined(name: str, parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Series come twice or at two resolutions: the finer wins, then the later."""
    dataset = DATASETS[name]
    frames = [part.rename(columns={"value": dataset.value}) for part in parts if len(part)]
    if not frames:
        return dataset.empty()
    rows = dataset.conform(pd.concat(frames).sort_values("minutes", ascending=False, kind="stable"))
    return latest_periods(dataset, rows)


def foreign_prices(root: Element) -> list[str]:
    """A line for each series of prices that is not in euros."""
    return [
        f"{zone(series, 'in_Domain.mRID')}'s prices are in {currency} on {delivery_day(interval(period)[0])}"
        for series in root.iter("TimeSeries")
        if (currency := optional(series, _CURRENCY)) not in ("EUR", None) and optional(root, "type") == "A44"
        for period in series.iter("Period")
    ]


def auctions(root: Element) -> dict[str, pd.DataFrame]:
    """The coupled auction's prices, and EXAA's where the document has them too."""
    coupled, exaa, untagged = [], [], []
    in_euros = [series for series in _day_ahead(root) if optional(series, _CURRENCY) in ("EUR", None)]
    if not in_euros and (others := foreign_prices(root)):
        raise UnusedError(others[0])
    for series in in_euros:
        area, sequence = zone(series, "in_Domain.mRID"), optional(series, _SEQUENCE)
        rows = values(series, "price.amount").assign(zone=area)
        if sequence is None and area in EXAA_ZONES:
            # Untagged, the quarter-hours of the hourly era are not the coupled auction's.
            apart = (rows["minutes"] != 60) & (rows["time"] < day_start(FIRST_QUARTER_HOUR_DAY))
            untagged.append(rows[apart])
            rows = rows[~apart]
        if sequence in (None, "1"):
            coupled.append(rows)
        elif sequence == "2" and area in EXAA_ZONES:
            exaa.append(rows)
    prices = _joined("prices", coupled)
    # Untagged quarter-hours are EXAA's only if hourly prices come too. Alone, they may be repeated hours.
    exaa += [rows[rows["time"].dt.floor("h").isin(prices["time"])] for rows in untagged]
    early = _joined("early_prices", (rows.assign(auction="exaa") for rows in exaa))
    if prices.empty and early.empty and root.find("TimeSeries") is not None:
        raise UnusedError("it holds only a second auction that cannot be told to be EXAA's, not the coupled price")
    return {"prices": prices, "early_prices": early}


def _load(root: Element) -> Rows:
    name = {DAY_AHEAD: "load_forecast", _REALISED: "load_actual"}.get(required(root, "process.processType"))
    if not name:
        raise UnusedError("it is neither the day-ahead forecast nor the actual load")
    return _by_zone(name, root, "outBiddingZone_Domain.mRID")


def _by_type(name: str, root: Element) -> Rows:
    by_code: dict[str, list[pd.DataFrame]] = {}
    for series in root.iter("TimeSeries"):
        code = required(series, "MktPSRType/psrType")
        technology, side = technology_of(code), "inBiddingZone_Domain.mRID"
        if optional(series, side) is None:
            technology = "pumped_storage_consumption" if code == _PUMPED_STORAGE else None
            side = "outBiddingZone_Domain.mRID"
        if technology:
            by_code.setdefault(code, []).append(values(series).assign(zone=zone(series, side), technology=technology))
    if not by_code:
        return name, DATASETS[name].empty()
    rows = pd.concat([_joined(name, parts) for parts in by_code.values()], ignore_index=True)
    return name, summed(rows, ["zone", "technology"], "power_mw")


def _wind_and_solar(root: Element) -> Rows:
    if required(root, "process.processType") != DAY_AHEAD:
        raise UnusedError("only the day-ahead forecast is known before the auction")
    return _by_type("renewable_forecast", root)


def _borders(name: str, root: Element) -> Rows:
    found = _day_ahead(root)
    if name == "transfer_capacity":
        # Week-, month- and year-ahead capacities often name no contract, but come by the day or week.
        found = [one for one in found if optional(one, _CONTRACT) or "T" in (one.findtext("Period/resolution") or "T")]
        if not found and root.find("TimeSeries") is not None:
            raise UnusedError("it holds capacities by the day or longer, not the day-ahead ones")
    parts = (
        values(series).assign(from_zone=zone(series, "out_Domain.mRID"), to_zone=zone(series, "in_Domain.mRID"))
        for series in found
    )
    return name, _joined(name, parts)


def _net_position(root: Element) -> Rows:
    """The zone exports where it is the `out` domain. The platform puts a stray minus on some quantities."""
    exports, imports = [], []
    for series in _day_ahead(root):
        rows = values(series)
        rows["value"] = rows["value"].abs()
        if zone_of(required(series, "out_Domain.mRID")):
            exports.append(rows.assign(zone=zone(series, "out_Domain.mRID")))
        else:
            imports.append(rows.assign(zone=zone(series, "in_Domain.mRID"), value=-rows["value"]))
    both = pd.concat([_joined("net_position", parts) for parts in (exports, imports)], ignore_index=True)
    return "net_position", summed(both, ["zone"], "export_mw")


def _by_zone(name: str, root: Element, tag: str) -> Rows:
    return name, _joined(name, (values(series).assign(zone=zone(series, tag)) for series in root.iter("TimeSeries")))


def _domain(root: Element) -> Rows:
    rows, factors = [], []
    for period in root.iter("Period"):
        start, length = interval(period)[0], step(period)
        for position, point in points(period):
            for constraint in point.iter("Constraint_TimeSeries"):
                margin = "Monitored_RegisteredResource/flowBasedStudy_Domain.flowBasedMargin_Quantity.quantity"
                time = start + position * length
                rows.append((time, required(constraint, "mRID"), float(required(constraint, margin))))
                hubs = constraint.iter("PTDF_Domain")
                factors.append({zone(hub, "mRID"): float(required(hub, "pTDF_Quantity.quantity")) for hub in hubs})
    if not rows:
        return "flow_based", DATASETS["flow_based"].empty()
    table = pd.DataFrame(rows, columns=["time", "name", "ram_mw"])
    return "flow_based", domain_rows(table["time"], table["name"], table["ram_mw"], pd.DataFrame(factors))


READERS: dict[str, Callable[[Element], Rows]] = {
    "A65": _load,
    "A69": _wind_and_solar,
    "A75": lambda root: _by_type("generation", root),
    "A61": lambda root: _borders("transfer_capacity", root),
    "A09": lambda root: _borders("scheduled_exchange", root),
    "A11": lambda root: _borders("physical_flow", root),
    "A25": _net_position,
    "A72": lambda root: _by_zone("reservoir", root, "inBiddingZone_Domain.mRID"),
    "B11": _domain,
}
