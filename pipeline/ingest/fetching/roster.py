"""Which sources there are, and in what order they are asked."""

from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.keys import Key
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import Pace
from pipeline.ingest.clients.source import Source
from pipeline.ingest.fetching.feed_settings import FetchSettings
from pipeline.ingest.sources.eex.client import AllowanceAuctions, GasIndex
from pipeline.ingest.sources.energy_charts.client import EnergyCharts
from pipeline.ingest.sources.entsoe.client import Entsoe
from pipeline.ingest.sources.jao.client import Jao, JaoPreFinal
from pipeline.ingest.sources.smard.client import Smard
from pipeline.ingest.sources.yahoo.client import GasFuture
from pipeline.store.home import Home


class Roster:
    def __init__(self, home: Home, settings: FetchSettings, pace: Pace, weather_pace: Pace) -> None:
        feeds, market = settings.feeds, settings.market
        secret = feeds.entsoe_secret()
        forecast_zones = list(market.areas if feeds.keyless_neighbour_forecasts else market.zones)

        def service(name: str, key: Key | None = None) -> Service:
            return Service(name, home, feeds, pace, key)

        jao = service("jao")
        sources: list[Source] = []
        if secret:
            sources.append(
                Entsoe(service("entsoe", Key(secret, "SECURITY_TOKEN", "securityToken")), feeds.entsoe_days_per_request)
            )
        sources += [
            Jao(jao),
            JaoPreFinal(jao),
            Smard(service("smard")),
            EnergyCharts(service("energy_charts"), forecast_zones),
        ]
        sources += [GasFuture(service("yahoo")), GasIndex(service("eex_gas")), AllowanceAuctions(service("eex_carbon"))]
        self._sources = [source for source in sources if source.service.settings.enabled]
        weather_key = Key(feeds.open_meteo_key, parameter="apikey") if feeds.open_meteo_key else None
        self.weather = Service("open_meteo", home, feeds, weather_pace, weather_key)

    def serving(self, need: Need) -> list[Source]:
        sources = [source for source in self._sources if source.serves(need)]
        # SMARD is quick, but it lumps oil and hydro in with other plant, so for output it comes last.
        return sorted(sources, key=lambda source: need.dataset == "generation" and isinstance(source, Smard))

    def notices(self) -> list[str]:
        return [f"{source.title}: {notice}" for source in self._sources for notice in sorted(source.notices)]

    def close(self) -> None:
        for service in (self.weather, *(source.service for source in self._sources)):
            service.close()
