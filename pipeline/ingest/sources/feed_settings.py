"""The section `[feeds]`: every source's keys, and those of fetching as a whole."""

import os
from datetime import date

from pydantic import Field, PositiveFloat, SecretStr

from pipeline.common.market_settings import MarketSettings
from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import RequestSettings, ServiceSettings

# Open-Meteo's quotas are taken to grow with `open_meteo.requests_per_minute` from this.
FREE_PLAN_REQUESTS = 30


def _open_meteo(host: str, path: str = "forecast") -> ServiceSettings:
    return ServiceSettings(url=f"https://{host}.open-meteo.com/v1/{path}", requests_per_minute=FREE_PLAN_REQUESTS)


class FeedSettings(RequestSettings):
    enabled: bool = True
    history_days: int = Field(120, ge=14, le=400)
    time_limit_s: PositiveFloat = 1500
    last_look_limit_s: PositiveFloat = 240

    entsoe: ServiceSettings = ServiceSettings(url="https://web-api.tp.entsoe.eu/api", requests_per_minute=300)
    entsoe_key: SecretStr | None = None
    entsoe_days_per_request: int = Field(28, ge=1, le=365)
    jao: ServiceSettings = ServiceSettings(url="https://publicationtool.jao.eu/core/api/data", requests_per_minute=80)
    smard: ServiceSettings = ServiceSettings(url="https://www.smard.de/app/chart_data", requests_per_minute=240)
    # The service limits the requests to each of its paths separately.
    energy_charts: ServiceSettings = ServiceSettings(url="https://api.energy-charts.info", requests_per_minute=2)
    keyless_neighbour_forecasts: bool = False
    elia: ServiceSettings = ServiceSettings(
        url="https://opendata.elia.be/api/explore/v2.1/catalog/datasets", requests_per_minute=30
    )
    ned: ServiceSettings = ServiceSettings(url="https://api.ned.nl/v1/utilizations", requests_per_minute=36)
    ned_key: SecretStr | None = None
    # Tried in turn. The second is reported to retire on 2027-01-28.
    ned_offshore_types: tuple[int, ...] = Field((51, 17), min_length=1)
    # Its terms restrict automatic downloads, so switching it on is the user's decision.
    nord_pool: ServiceSettings = ServiceSettings(
        enabled=False, url="https://dataportal-api.nordpoolgroup.com/api", requests_per_minute=30
    )
    open_meteo: ServiceSettings = _open_meteo("api")
    open_meteo_archive: ServiceSettings = _open_meteo("previous-runs-api")
    open_meteo_runs: ServiceSettings = _open_meteo("single-runs-api")
    open_meteo_ensemble: ServiceSettings = _open_meteo("ensemble-api", "ensemble")
    open_meteo_seasonal: ServiceSettings = _open_meteo("seasonal-api", "seasonal")
    open_meteo_key: SecretStr | None = None
    weather_models: tuple[str, ...] = Field(("ecmwf_ifs025", "icon_global", "gfs_global"), min_length=1)
    # The first day on which the archive has wind at hub height as forecast two days before.
    weather_archive_start: date = date(2024, 2, 19)
    # The archive of single runs is reported to have ECMWF's from the first day, and the other models' from the second.
    single_runs_start: date = date(2024, 3, 14)
    single_runs_of_all_models_start: date = date(2026, 4, 2)
    neso: ServiceSettings = ServiceSettings(
        url="https://api.neso.energy/api/3/action/datastore_search", requests_per_minute=2
    )
    ecb: ServiceSettings = ServiceSettings(
        url="https://data-api.ecb.europa.eu/service/data/EXR/D.GBP.EUR.SP00.A", requests_per_minute=30
    )
    nve: ServiceSettings = ServiceSettings(
        url="https://biapi.nve.no/magasinstatistikk/api/Magasinstatistikk/HentOffentligData", requests_per_minute=30
    )
    sfoe: ServiceSettings = ServiceSettings(
        url="https://www.bfe-ogd.ch/ogd17/ogd17_fuellungsgrad_speicherseen.csv", requests_per_minute=30
    )
    eex_gas: ServiceSettings = ServiceSettings(url="https://gasandregistry.eex.com/Gas/NGP", requests_per_minute=30)
    eex_carbon: ServiceSettings = ServiceSettings(
        url="https://public.eex-group.com/eex/eua-auction-report", requests_per_minute=30
    )
    yahoo: ServiceSettings = ServiceSettings(
        url="https://query1.finance.yahoo.com/v8/finance/chart", requests_per_minute=10
    )

    def entsoe_secret(self) -> SecretStr | None:
        """The setting, else the variable that other ENTSO-E clients read."""
        text = (self.entsoe_key.get_secret_value() if self.entsoe_key else "") or os.environ.get("ENTSOE_API_KEY", "")
        return SecretStr(text.strip()) if text.strip() else None

    def weather_service(self, name: str) -> ServiceSettings:
        """Open-Meteo's hosts go off with the first, single runs with the archive, and a paid plan has its own."""
        own: ServiceSettings = getattr(self, name)
        paid = self.open_meteo_key is not None and own.url == FeedSettings.model_fields[name].default.url
        url = own.url.replace("://", "://customer-") if paid else own.url
        parent = self.weather_service("open_meteo_archive") if name == "open_meteo_runs" else self.open_meteo
        return own.model_copy(update={"url": url, "enabled": own.enabled and parent.enabled})


class FetchSettings(Section):
    """The sections that fetching reads: the market says what is needed, and the feeds where to get it."""

    market: MarketSettings = MarketSettings.model_validate({})
    feeds: FeedSettings = FeedSettings.model_validate({})
