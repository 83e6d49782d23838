"""The keys of `[feeds]` that belong to Nord Pool."""

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class NordPoolSettings(Section):
    # Its terms restrict automatic downloads, so switching it on is the user's decision.
    nord_pool: ServiceSettings = ServiceSettings(
        enabled=False, url="https://dataportal-api.nordpoolgroup.com/api", requests_per_minute=30
    )
