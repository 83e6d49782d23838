"""The keys of `[feeds]` that belong to NED."""

from pydantic import SecretStr

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class NedSettings(Section):
    ned: ServiceSettings = ServiceSettings(url="https://api.ned.nl/v1/utilizations", requests_per_minute=36)
    ned_key: SecretStr | None = None
