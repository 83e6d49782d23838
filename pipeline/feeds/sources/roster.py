"""Which sources there are, and in what order they are asked."""

from pipeline.feeds.needs import Need
from pipeline.feeds.pace import Pace
from pipeline.feeds.service import Key, Service
from pipeline.feeds.sources.energy_charts import EnergyCharts
from pipeline.feeds.sources.entsoe import Entsoe
from pipeline.feeds.sources.fuels import AllowanceAuctions, GasFuture, GasIndex
from pipeline.feeds.sources.jao import Jao, JaoPreFinal
from pipeline.feeds.sources.smard import Smard
from pipeline.feeds.sources.source import Source
from pipeline.settings import Settings
from pipeline.store.home import Home


class Roster:
    def __init__(self, home: Home, settings: Settings, pace: Pace, weather_pace: Pace) -> None:
        feeds, market = settings.feeds, settings.market
        secret = feeds.entsoe_secret()
        forecast_zones = list(market.areas if feeds.keyless_neighbour_forecasts else market.zones)

        def service(name: str, key: Key | None = None) -> Service:
            return Service(name, home, feeds, pace, key)

        jao = service("jao")
        sources: list[Source] = []
        if secret:
            sources.append(
                Entsoe(service("entsoe", Key(secret, header="SECURITY_TOKEN")), feeds.entsoe_days_per_request)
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
