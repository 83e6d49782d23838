"""The keys of `[feeds]` that belong to EEX."""

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class EexSettings(Section):
    eex_gas: ServiceSettings = ServiceSettings(url="https://gasandregistry.eex.com/Gas/NGP", requests_per_minute=30)
    eex_carbon: ServiceSettings = ServiceSettings(
        url="https://public.eex-group.com/eex/eua-auction-report", requests_per_minute=30
    )
