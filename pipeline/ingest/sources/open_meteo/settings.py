"""The keys of `[feeds]` that belong to Open-Meteo."""

from datetime import date

from pydantic import Field, SecretStr

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings

_ARCHIVE_URL = "https://previous-runs-api.open-meteo.com/v1/forecast"


class OpenMeteoSettings(Section):
    open_meteo: ServiceSettings = ServiceSettings(url="https://api.open-meteo.com/v1/forecast", requests_per_minute=30)
    open_meteo_archive: ServiceSettings = ServiceSettings(url=_ARCHIVE_URL, requests_per_minute=30)
    open_meteo_key: SecretStr | None = None
    weather_models: tuple[str, ...] = Field(("ecmwf_ifs025", "icon_global", "gfs_global"), min_length=1)
    # The first day on which the archive has wind at hub height as forecast two days before.
    weather_archive_start: date = date(2024, 2, 19)

    def archive_service(self) -> ServiceSettings:
        """The archive goes off with the forecasts, and a paid plan has an address of its own."""
        archive = self.open_meteo_archive
        paid = self.open_meteo_key is not None and archive.url == _ARCHIVE_URL
        url = archive.url.replace("://", "://customer-") if paid else archive.url
        return archive.model_copy(update={"url": url, "enabled": archive.enabled and self.open_meteo.enabled})
