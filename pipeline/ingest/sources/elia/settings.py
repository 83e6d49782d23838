"""The keys of `[feeds]` that belong to Elia."""

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class EliaSettings(Section):
    elia: ServiceSettings = ServiceSettings(
        url="https://opendata.elia.be/api/explore/v2.1/catalog/datasets", requests_per_minute=30
    )
