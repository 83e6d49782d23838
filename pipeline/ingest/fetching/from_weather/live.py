"""Wind, solar and load for the coming days, wherever neither the user nor the TSO has given them."""

from collections.abc import Collection
from datetime import date

from pipeline.common import market_time
from pipeline.common.market_settings import MarketSettings
from pipeline.ingest.clients.need import Need
from pipeline.ingest.fetching.fetch_report import FetchReport, trouble_lines
from pipeline.ingest.fetching.from_weather.fitting import Fitting
from pipeline.ingest.fetching.from_weather.targets import Targets, dataset_of
from pipeline.ingest.fetching.keeping.dating import dated
from pipeline.ingest.fetching.keeping.storing import store_tables
from pipeline.ingest.fetching.planning import AnswerTimes
from pipeline.ingest.fetching.screening import Screening
from pipeline.ingest.sources.open_meteo.client import TITLE, sites
from pipeline.ingest.weather.supply import WeatherSupply
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot


def add_weather_forecasts(
    home: Home,
    market: MarketSettings,
    days: list[date],
    datasets: Collection[str],
    supply: WeatherSupply,
    answer_times: AnswerTimes,
) -> FetchReport:
    """The nearest day comes first, and modelled zones before others, so that a deadline cuts what matters least."""
    today = market_time.delivery_day(market_time.now())
    snapshot = Snapshot(home)
    targets = Targets.read(Screening(snapshot, market.zones), days[0], days[-1])
    fitting, report = Fitting(market, TITLE), FetchReport()
    answered: list[Need] = []
    for day in days:
        for zone in (zone for zone in market.all_zones if zone in sites()):
            histories, needs = {}, {}
            for technology, history_mw in targets.unpublished(zone, day).items():
                name = dataset_of(technology)
                need = Need(f"{name} from the weather", (zone,), day, day)
                up_to_date = answer_times.is_fresh(need) and targets.covers(zone, technology, day, ("weather",))
                if name in datasets and not up_to_date:
                    histories[technology], needs[name] = history_mw, need
            if histories:
                # A season of weather for each lead and every zone would be more than the service allows.
                age_days = max((day - today).days, 1) if zone in market.zones else 1
                with fitting.guarded(zone, needs):
                    fitting.add(supply.ahead(zone, days, age_days), zone, day, histories)
                    answered += needs.values()
    tables = {name: dated(name, rows, market_time.now(), snapshot) for name, rows in fitting.finish(report).items()}
    # The runs that read this batch repeat what its source says of a wrong model.
    source = "; ".join([f"fitted to {TITLE} weather", *sorted(supply.forecasts.notices)])
    store_tables(home, tables, TITLE, source, report)
    answer_times.record(answered)
    report.warnings += trouble_lines(supply.troubles)
    return report
