"""The keys of `[feeds]` that belong to Energy-Charts."""

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class EnergyChartsSettings(Section):
    # The service limits the requests to each of its paths separately.
    energy_charts: ServiceSettings = ServiceSettings(url="https://api.energy-charts.info", requests_per_minute=2)
    keyless_neighbour_forecasts: bool = False
