"""The ENTSO-E Transparency Platform, which needs a key."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import pandas as pd

from pipeline.common.market_time import day_end, day_start, delivery_day
from pipeline.ingest.clients.http import RefusedError, Service
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.clients.source import Source, stretches
from pipeline.ingest.parsing.archives import members
from pipeline.ingest.parsing.markup import xml_text
from pipeline.ingest.parsing.reading import Tables, UnusedError, stacked
from pipeline.ingest.sources.entsoe import xml_structure
from pipeline.ingest.sources.entsoe.replies import read_market_document, refusal
from pipeline.ingest.sources.entsoe.series_documents import foreign_prices
from pipeline.ingest.vocabulary.zones import EIC
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.resolution import summed

# {0} is the zone, or the zone that a border leaves; {1} is the zone that it enters.
_PRICES = "documentType=A44 in_Domain={0} out_Domain={0} contract_MarketAgreement.type=A01"
_QUERIES = {
    "prices": _PRICES,
    # The reply holds both auctions. Asking for the second alone would miss it where it carries no tag.
    "early_prices": _PRICES,
    "load_forecast": "documentType=A65 processType=A01 outBiddingZone_Domain={0}",
    "load_actual": "documentType=A65 processType=A16 outBiddingZone_Domain={0}",
    "renewable_forecast": "documentType=A69 processType=A01 in_Domain={0}",
    "generation": "documentType=A75 processType=A16 in_Domain={0}",
    "installed_capacity": "documentType=A68 processType=A33 in_Domain={0}",
    "units": "documentType=A71 processType=A33 in_Domain={0}",
    "transfer_capacity": "documentType=A61 out_Domain={0} in_Domain={1} contract_MarketAgreement.Type=A01",
    "scheduled_exchange": "documentType=A09 out_Domain={0} in_Domain={1} contract_MarketAgreement.Type=A01",
    "physical_flow": "documentType=A11 out_Domain={0} in_Domain={1}",
    "net_position": "documentType=A25 businessType=B09 in_Domain={0} out_Domain={0} contract_MarketAgreement.Type=A01",
    "reservoir": "documentType=A72 processType=A16 in_Domain={0}",
    "outages": "BiddingZone_Domain={0}",
}
# Generation units and production units. Withdrawn filings come only on request, and must cancel what is held.
_OUTAGE_QUERIES = [{"documentType": kind} | status for kind in ("A80", "A77") for status in ({}, {"DocStatus": "A13"})]
_PAGE_SIZES = {"A44": 100, "A80": 200, "A77": 200}
_LAST_OFFSET = 4800
_NO_DATA = "no matching data"
_TOO_MUCH = re.compile(r"P1[MYD]|exceed|too (large|long|many)|larger than|maximum allowed", re.IGNORECASE)
_EMPTY_DAYS_THAT_END_A_SERIES = 14
_ORDINARY_LAG = timedelta(days=2)
Query = dict[str, str]


class _RejectedError(FeedError):
    pass


class _TooMuchError(FeedError):
    pass


@dataclass(frozen=True)
class _Page:
    parts: list[tuple[str, pd.DataFrame]]
    entries: int
    refusal: str | None = None

    def repeats(self, other: "_Page") -> bool:
        """By their rows, since each reply has an identity and a time of its own."""
        pairs = zip(self.parts, other.parts, strict=False)
        return 0 < len(self.parts) == len(other.parts) and all(ours.equals(theirs) for (_, ours), (_, theirs) in pairs)


class Entsoe(Source):
    title = "ENTSO-E"

    def __init__(self, service: Service, days_per_request: int) -> None:
        super().__init__(service)
        self._days_per_request = days_per_request

    def serves(self, need: Need) -> bool:
        known = bool(need.subject) and all(zone in EIC for zone in need.subject)
        # Britain stopped reporting when it left the coupling; its borders are reported from this side.
        return need.dataset in _QUERIES and known and need.subject != ("GB",)

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        query = _query(need.dataset, need.subject)
        if need.is_yearly:
            for year in sorted({day.year for day in days}):
                yield self._pages(query, date(year, 1, 1), date(year, 12, 31))
            return
        for first, last in stretches(days, self._days_per_request):
            if need.dataset == "outages":
                for variant in _OUTAGE_QUERIES:
                    try:
                        yield from self._range(need.dataset, query | variant, first, last)
                    except _RejectedError:
                        if "DocStatus" not in variant:
                            raise
                        self.notices.add("it refuses to list withdrawn outages, so one that is held may be void")
            elif need.dataset == "physical_flow":
                yield self._net_flow(need, first, last)
            else:
                found = False
                for tables in self._range(need.dataset, query, first, last):
                    found |= bool(tables)
                    yield tables
                if not found and not need.outright and (last - first).days >= _EMPTY_DAYS_THAT_END_A_SERIES:
                    return

    def _range(self, dataset: str, query: Query, first: date, last: date) -> Iterator[Tables]:
        try:
            tables = {name: rows for name, rows in self._pages(query, first, last).items() if name == dataset}
        except _TooMuchError:
            if first == last:
                raise
            middle = first + (last - first) // 2
            yield from self._range(dataset, query, middle + timedelta(1), last)
            yield from self._range(dataset, query, first, middle)
            return
        yield tables
        cuts = [day for name, rows in tables.items() for day in _days_cut_at(name, rows, last) if day > first]
        if cuts:
            yield from self._range(dataset, query, min(cuts), last)

    def _net_flow(self, need: Need, first: date, last: date) -> Tables:
        sides = []
        for ends, sign in ((need.subject, 1), (need.subject[::-1], -1)):
            replies = self._range(need.dataset, _query(need.dataset, ends), first, last)
            found = [tables["physical_flow"] for tables in replies if tables]
            if not found:
                return {}
            rows = pd.concat(found).drop_duplicates("time")
            sides.append(rows.assign(flow_mw=sign * rows["flow_mw"], sides=1))
        both = pd.concat(sides, ignore_index=True)
        # With one direction unreported, the net flow is unknown.
        rows = summed(both, [], "flow_mw")[summed(both, [], "sides")["sides"] == 2]
        return {"physical_flow": rows.assign(from_zone=need.subject[0], to_zone=need.subject[1])}

    def _pages(self, query: Query, first: date, last: date) -> Tables:
        query = query | {"periodStart": f"{day_start(first):%Y%m%d%H%M}", "periodEnd": f"{day_end(last):%Y%m%d%H%M}"}
        size = _PAGE_SIZES.get(query["documentType"])
        parts: list[tuple[str, pd.DataFrame]] = []
        before = _Page([], 0)
        for offset in range(0, _LAST_OFFSET + 1, size) if size else [0]:
            page = self._page(query | ({"offset": str(offset)} if size else {}))
            if page.repeats(before):
                self.notices.add("it ignores `offset`, so a reply of more than one page may be incomplete")
                return stacked(parts)
            parts += page.parts
            if not size or page.entries < size:
                return stacked(parts)
            before = page
        raise _TooMuchError("there are more documents than paging reaches")

    def _page(self, query: Query) -> _Page:
        try:
            page = self.service.get("", query, partial(_read, self.notices)) or _Page([], 0)
        except RefusedError as error:
            reason = re.search(r"<text>(.*?)</text>", error.text)
            page = _Page([], 0, f"HTTP {error.status}, {reason[1]}" if reason else str(error))
        if page.refusal and _NO_DATA not in page.refusal.lower():
            raise (_TooMuchError if _TOO_MUCH.search(page.refusal) else _RejectedError)(page.refusal)
        return page


def _days_cut_at(dataset: str, rows: pd.DataFrame, last: date) -> list[date]:
    """The days on which series seem to have been cut short.

    The last days of a range are often just not published yet, so an end there counts only for a long series.
    """
    if not DATASETS[dataset].value or dataset == "reservoir":
        return []
    ends = rows["time"] + pd.to_timedelta(rows["minutes"], unit="min")
    series = ends.groupby([rows[label] for label in DATASETS[dataset].labels]).agg(["max", "size"])
    long = series.loc[(series["size"] >= xml_structure.POINTS_OF_A_CUT_SERIES) & (series["max"] < day_end(last)), "max"]
    reached = delivery_day(rows["time"].max())
    return [*map(delivery_day, long), *([reached] if reached < last - _ORDINARY_LAG else [])]


def _query(dataset: str, zones: tuple[str, ...]) -> Query:
    return dict(pair.split("=") for pair in _QUERIES[dataset].format(*(EIC[zone] for zone in zones)).split())


def _read(notices: set[str], content: bytes) -> _Page:
    parts, entries = [], 0
    for _, document in members(content, "the reply"):
        root = xml_structure.parse(xml_text(document, "the reply"))
        if reason := refusal(root):
            return _Page([], 0, reason)
        entries += 1 if root.tag.startswith("Unavailability") else len(root.findall("TimeSeries"))
        notices.update(f"{line}; left out" for line in foreign_prices(root))
        try:
            tables = read_market_document(root).tables
        except UnusedError:
            continue
        parts += [(name, rows) for name, rows in tables.items() if len(rows)]
    return _Page([(name, DATASETS[name].conform(rows)) for name, rows in stacked(parts).items()], entries)
