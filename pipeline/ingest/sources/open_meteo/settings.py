"""The keys of `[feeds]` that belong to Open-Meteo."""

from pydantic import SecretStr

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class OpenMeteoSettings(Section):
    open_meteo: ServiceSettings = ServiceSettings(url="https://api.open-meteo.com/v1/forecast", requests_per_minute=30)
    open_meteo_key: SecretStr | None = None
