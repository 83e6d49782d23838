"""The keys of `[feeds]` that belong to Yahoo Finance."""

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class YahooSettings(Section):
    yahoo: ServiceSettings = ServiceSettings(
        url="https://query1.finance.yahoo.com/v8/finance/chart", requests_per_minute=10
    )
