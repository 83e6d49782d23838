"""Which sources there are, and in what order they are asked."""

import math
from itertools import takewhile

from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.keys import Key
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import Pace
from pipeline.ingest.clients.source import Source
from pipeline.ingest.sources.eex.client import AllowanceAuctions, GasIndex
from pipeline.ingest.sources.elia.client import Elia
from pipeline.ingest.sources.energy_charts.client import EnergyCharts
from pipeline.ingest.sources.entsoe.client import Entsoe
from pipeline.ingest.sources.feed_settings import FetchSettings
from pipeline.ingest.sources.jao.client import Jao, JaoPreFinal
from pipeline.ingest.sources.ned.client import Ned
from pipeline.ingest.sources.neso.client import Neso
from pipeline.ingest.sources.nord_pool.client import NordPool
from pipeline.ingest.sources.open_meteo.client import TITLE
from pipeline.ingest.sources.open_meteo.service import OpenMeteo
from pipeline.ingest.sources.reservoirs.client import Nve, Sfoe
from pipeline.ingest.sources.smard.client import Smard
from pipeline.ingest.sources.yahoo.client import GasFuture
from pipeline.ingest.weather.supply import WeatherSupply
from pipeline.store.home import Home

WEATHER_HOSTS = ("open_meteo", "open_meteo_archive", "open_meteo_runs")


class Roster:
    def __init__(self, home: Home, settings: FetchSettings, pace: Pace, late_pace: Pace) -> None:
        """`late_pace` is for what is asked last: the early forecasts and the weather."""
        feeds = settings.feeds
        forecast_zones = list(settings.market.areas if feeds.keyless_neighbour_forecasts else settings.market.zones)
        self.services: list[Service] = []

        # Against a deadline, one of the last services that hangs must leave time for the others.
        brisk = {"attempts": min(feeds.attempts, 2), "timeout_s": feeds.timeout_s / 2}
        late_feeds = feeds.model_copy(update=brisk) if math.isfinite(late_pace.remaining_s()) else feeds

        def service(name: str, key: Key | None = None, late: bool = False) -> Service:
            self.services.append(Service(name, home, late_feeds if late else feeds, late_pace if late else pace, key))
            return self.services[-1]

        jao = service("jao")
        sources: list[Source] = []
        if secret := feeds.entsoe_secret():
            key = Key(secret, header="SECURITY_TOKEN", parameter="securityToken")
            sources.append(Entsoe(service("entsoe", key), feeds.entsoe_days_per_request))
        sources += [Jao(jao), JaoPreFinal(jao), Smard(service("smard"), settings.market.all_zones)]
        sources += [EnergyCharts(service("energy_charts"), forecast_zones), NordPool(service("nord_pool"))]
        sources += [GasFuture(service("yahoo")), GasIndex(service("eex_gas")), AllowanceAuctions(service("eex_carbon"))]
        sources += [Neso(service("neso"), service("ecb")), Nve(service("nve")), Sfoe(service("sfoe"))]
        early: list[Source] = [Elia(service("elia", late=True))]
        if feeds.ned_key:
            early.append(
                Ned(
                    service("ned", Key(feeds.ned_key, header="X-AUTH-TOKEN"), late=True), home, feeds.ned_offshore_types
                )
            )
        self._usual, self._early = (
            [source for source in group if source.service.settings.enabled] for group in (sources, early)
        )
        self.sources = self._usual + self._early
        hosts = [OpenMeteo(name, home, late_feeds, late_pace) for name in WEATHER_HOSTS]
        self.services += hosts
        self.weather = WeatherSupply(home, feeds, *hosts)

    def serving(self, need: Need) -> list[Source]:
        sources = [source for source in self._usual if source.serves(need)]
        # SMARD is quick, but it lumps oil and hydro in with other plant, so for output it comes last.
        sources.sort(key=lambda source: need.dataset == "generation" and isinstance(source, Smard))
        # A worse source must not overwrite what the spared one gave.
        return list(takewhile(lambda source: not (need.sparing and source.rationed), sources))

    def serving_early(self, need: Need) -> list[Source]:
        return [source for source in self._early if source.serves(need)]

    def notices(self) -> list[str]:
        titles = {source.service: source.title for source in reversed(self.sources)}
        return sorted({f"{titles.get(it, TITLE)}: {notice}" for it in self.services for notice in it.notices})

    def close(self) -> None:
        for service in self.services:
            service.close()
