"""Fraunhofer ISE's Energy-Charts. It allows few requests, so each asks for a long range."""

import json
from collections.abc import Callable, Collection, Iterator
from datetime import date, timedelta

from pipeline.common.market_time import day_end, day_start
from pipeline.ingest.clients.http import RefusedError, Service
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.source import Source, stretches
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.sources.energy_charts import replies
from pipeline.ingest.vocabulary.technologies import expected_technologies

_WHOLE_COUNTRIES = ("AT", "BE", "CH", "CZ", "DE_LU", "ES", "FR", "HR", "HU", "NL", "PL", "PT", "RO", "SI", "SK")
_COUNTRIES = {zone: zone[:2].lower() for zone in _WHOLE_COUNTRIES}
_PRICES_ONLY = "BG DK_1 DK_2 EE FI GR LT LV NO_1 NO_2 NO_3 NO_4 NO_5 SE_1 SE_2 SE_3 SE_4"
_BIDDING_ZONES = {zone: zone.replace("_", "") for zone in (*_COUNTRIES, *_PRICES_ONLY.split())} | {
    "DE_LU": "DE-LU",
    "IT_CALA": "IT-Calabria",
    "IT_CNOR": "IT-Centre-North",
    "IT_CSUD": "IT-Centre-South",
    "IT_NORD": "IT-North",
    "IT_SARD": "IT-Sardinia",
    "IT_SICI": "IT-Sicily",
    "IT_SUD": "IT-South",
}
Reader = Callable[[replies.Reply, str], Tables]
_ITEMS: dict[str, tuple[str, Reader]] = {
    "prices": ("price", replies.prices),
    "load_forecast": ("public_power_forecast", replies.forecast),
    "renewable_forecast": ("public_power_forecast", replies.forecast),
    "generation": ("public_power", replies.public_power),
    "load_actual": ("public_power", replies.public_power),
    "net_position": ("cbet", replies.net_position),
    "physical_flow": ("cbpf", replies.physical_flows),
    "installed_capacity": ("installed_power", replies.installed_power),
}
_LONGEST_RANGE_DAYS = 402


class EnergyCharts(Source):
    title = "Energy-Charts"
    rationed = True

    def __init__(self, service: Service, forecast_zones: Collection[str]) -> None:
        super().__init__(service)
        self._forecast_zones = forecast_zones
        # One reply can meet several needs, such as all the borders of a country.
        self._replies: dict[str, Tables | None] = {}

    def serves(self, need: Need) -> bool:
        if need.dataset not in _ITEMS or (need.dataset.endswith("forecast") and need.label not in self._forecast_zones):
            return False
        return need.subject[0] in (_BIDDING_ZONES if need.dataset == "prices" else _COUNTRIES)

    def fetch(self, need: Need, days: list[date]) -> Iterator[Tables | None]:
        zone = need.subject[0]
        area = {"bzn": _BIDDING_ZONES[zone]} if need.dataset == "prices" else {"country": _COUNTRIES[zone]}
        if need.dataset == "installed_capacity":
            yield self._get(need, area | {"time_step": "yearly"})
            return
        kinds = {"load_forecast": ("load",), "renewable_forecast": expected_technologies(zone)}.get(need.dataset, ())
        variants = [{"production_type": kind, "forecast_type": "day-ahead"} for kind in kinds] or [{}]
        for first, last in stretches(days, _LONGEST_RANGE_DAYS):
            # Its end is included.
            span = {"start": day_start(first), "end": day_end(last) - timedelta(minutes=1)}
            for variant in variants:
                yield self._get(need, area | variant | {name: f"{at:%Y-%m-%dT%H:%MZ}" for name, at in span.items()})

    def _get(self, need: Need, query: dict[str, str]) -> Tables | None:
        path, read = _ITEMS[need.dataset]
        request = f"{path} {query}"

        def read_reply(content: bytes) -> Tables:
            reply = json.loads(content)
            if reply.get("deprecated"):
                self.notices.add(f"it will withdraw /{path}, six months after its first notice or later; upgrade")
            return read(reply, need.subject[0])

        if request not in self._replies:
            try:
                tables = self.service.get(path, query, read_reply, queue=path)
            except RefusedError as error:
                if error.status != 404:
                    raise
                tables = None
            self._replies[request] = tables
        return self._replies[request]
