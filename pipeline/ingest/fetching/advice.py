"""What to do when a fetch leaves a modelled zone without the forecasts that it cannot do without."""

from collections.abc import Collection
from datetime import date, timedelta

from pipeline.ingest.clients.need import LEAST_HISTORY_DAYS, Need
from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.ingest.fetching.fetch_report import FetchReport
from pipeline.ingest.fetching.keeping.dating import FORECASTS
from pipeline.ingest.sources.feed_settings import FetchSettings
from pipeline.store.inputs.datasets import ORIGINS
from pipeline.store.inputs.snapshot import Snapshot


def zones_without(snapshot: Snapshot, settings: FetchSettings, dataset: str, day: date) -> list[str]:
    return [zone for zone in settings.market.zones if lacking_days(snapshot, Need(dataset, (zone,), day, day), ORIGINS)]


def advice(snapshot: Snapshot, settings: FetchSettings, day: date, datasets: Collection[str]) -> FetchReport:
    report = FetchReport()
    for dataset in (name for name in FORECASTS if name in datasets):
        by_remedy: dict[str, list[str]] = {}
        for zone in zones_without(snapshot, settings, dataset, day):
            recent = Need(dataset, (zone,), day - timedelta(LEAST_HISTORY_DAYS), day)
            has_history = len(lacking_days(snapshot, recent, ORIGINS)) <= LEAST_HISTORY_DAYS // 2
            by_remedy.setdefault(_remedy(settings, has_history), []).append(zone)
        for remedy, zones in by_remedy.items():
            line = (
                f"{dataset}: {day} is not covered for {', '.join(zones)}. {remedy}, "
                f"or load your own with `hullcast import FILE --as {dataset}`"
            )
            report.warnings.append(line)
            report.failures.append((dataset, line))
    return report


def _remedy(settings: FetchSettings, has_history: bool) -> str:
    again = "Run again once `hullcast doctor` shows that {} answers"
    if has_history and not settings.feeds.open_meteo.enabled:
        return "The TSOs have not published it, and the weather is switched off. Set feeds.open_meteo.enabled = true"
    if has_history:
        return f"The TSOs have not published it, and no weather could be had. {again.format('Open-Meteo')}"
    cause = "Too little history is held to make it from the weather."
    if settings.feeds.entsoe_secret():
        return f"{cause} {again.format('ENTSO-E or Energy-Charts')}"
    return f"{cause} {again.format('Energy-Charts')}, or set ENTSOE_API_KEY to add a second source"
