"""Fitting zone after zone and day after day, and collecting the rows and what went wrong."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime

import pandas as pd

from pipeline.common.market_settings import MarketSettings
from pipeline.common.periods import period_starts
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.fetching.fetch_report import FetchReport, trouble_lines
from pipeline.ingest.fetching.from_weather.targets import LOAD, dataset_of
from pipeline.ingest.parsing.reading import Tables, stacked
from pipeline.ingest.rows.soundness import sound_rows
from pipeline.ingest.sources.open_meteo.client import Weather
from pipeline.ingest.weather.load_regression import load_forecast
from pipeline.ingest.weather.power_curves import fitted_forecast
from pipeline.store.inputs.datasets import DATASETS

_POOR_FIT = 0.5
_log = logging.getLogger(__name__)


@dataclass
class Fitting:
    market: MarketSettings
    title: str
    _parts: list[tuple[str, pd.DataFrame]] = field(default_factory=list)
    _poor_fits: list[tuple[str, str, str]] = field(default_factory=list)
    # Triples of dataset, cause and what it left without a forecast.
    _failures: list[tuple[str, str, str]] = field(default_factory=list)

    def add(
        self, weather: Weather, zone: str, day: date, histories: dict[str, pd.Series], made_at: datetime | None = None
    ) -> None:
        quarters = period_starts(day, day, 15)
        for technology, history_mw in histories.items():
            name, what = dataset_of(technology), f"{zone} {technology}"
            if technology == LOAD:
                fit = load_forecast(weather, self.market.holiday_country(zone), history_mw, quarters)
            else:
                fit = fitted_forecast(weather, technology, history_mw, quarters)
            if not fit:
                self._failures.append((name, "its weather has gaps, so no forecast was made", what))
                continue
            if fit.explained_share < _POOR_FIT and zone in self.market.zones:
                self._poor_fits.append((self.title, "the weather explains under half of the recent variation", what))
            rows = pd.DataFrame({"time": quarters, "minutes": 15, DATASETS[name].value: fit.power_mw.to_numpy()})
            rows = rows.assign(published_at=made_at) if made_at else rows
            self._parts.append((name, rows.assign(zone=zone, technology=technology, origin="weather")))

    @contextmanager
    def guarded(self, zone: str, datasets: Collection[str]) -> Iterator[None]:
        """No trouble with one zone may stop the others, or the morning's forecast."""
        try:
            yield
        except FeedError as error:
            self._failures += [(name, str(error), zone) for name in datasets]
        except Exception as error:
            _log.debug("the weather fit failed on %s", zone, exc_info=True)
            self._failures += [(name, f"unexpected {type(error).__name__}: {error}", zone) for name in datasets]

    def finish(self, report: FetchReport) -> Tables:
        troubles = [(self.title, cause, what) for _, cause, what in self._failures]
        report.warnings += trouble_lines(troubles + self._poor_fits)
        for name in dict.fromkeys(name for name, _, _ in self._failures):
            own = (
                (self.title, cause, what)
                for dataset, cause, what in self._failures
                if dataset == name and what.split()[0] not in self.market.outer_zones
            )
            report.failures += [(name, line) for line in trouble_lines(own)]
        return self.take()

    def take(self) -> Tables:
        """The rows made since the last time."""
        tables, self._parts = stacked(self._parts), []
        return {name: sound_rows(name, rows.reset_index(drop=True))[0] for name, rows in tables.items()}
