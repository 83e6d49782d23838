"""The section `[feeds]`: every source's keys, and those of fetching as a whole."""

from pydantic import Field, PositiveFloat

from pipeline.common.market_settings import MarketSettings
from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import RequestSettings
from pipeline.ingest.sources.eex.settings import EexSettings
from pipeline.ingest.sources.elia.settings import EliaSettings
from pipeline.ingest.sources.energy_charts.settings import EnergyChartsSettings
from pipeline.ingest.sources.entsoe.settings import EntsoeSettings
from pipeline.ingest.sources.jao.settings import JaoSettings
from pipeline.ingest.sources.ned.settings import NedSettings
from pipeline.ingest.sources.nord_pool.settings import NordPoolSettings
from pipeline.ingest.sources.open_meteo.settings import OpenMeteoSettings
from pipeline.ingest.sources.smard.settings import SmardSettings
from pipeline.ingest.sources.yahoo.settings import YahooSettings


class FeedSettings(
    RequestSettings,
    EntsoeSettings,
    JaoSettings,
    SmardSettings,
    EnergyChartsSettings,
    EliaSettings,
    NedSettings,
    NordPoolSettings,
    OpenMeteoSettings,
    EexSettings,
    YahooSettings,
):
    enabled: bool = True
    history_days: int = Field(120, ge=14, le=400)
    time_limit_s: PositiveFloat = 1500
    last_look_limit_s: PositiveFloat = 240


class FetchSettings(Section):
    """The sections that fetching reads: the market says what is needed, and the feeds where to get it."""

    market: MarketSettings = MarketSettings.model_validate({})
    feeds: FeedSettings = FeedSettings.model_validate({})
