"""The keys of `[feeds]` that belong to JAO."""

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class JaoSettings(Section):
    jao: ServiceSettings = ServiceSettings(url="https://publicationtool.jao.eu/core/api/data", requests_per_minute=80)
