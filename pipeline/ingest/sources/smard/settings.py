"""The keys of `[feeds]` that belong to SMARD."""

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class SmardSettings(Section):
    smard: ServiceSettings = ServiceSettings(url="https://www.smard.de/app/chart_data", requests_per_minute=240)
