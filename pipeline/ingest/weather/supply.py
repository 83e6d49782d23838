"""The weather that a forecast is fitted on and fed with.

A weather forecast gets worse with age, and a fit must have seen that: one made on fresh weather overstates the wind
when it is fed older weather. So the past comes from the archive, as it was forecast equally far ahead.
"""

from contextlib import suppress
from datetime import date, timedelta

import pandas as pd
import pyarrow as pa

from pipeline.common import market_time
from pipeline.common.digest import text_digest
from pipeline.common.market_time import day_start, days_between
from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.pace import FeedError
from pipeline.ingest.clients.source import stretches
from pipeline.ingest.sources.feed_settings import FeedSettings
from pipeline.ingest.sources.open_meteo.client import (
    ARCHIVE_TITLE,
    TITLE,
    Weather,
    download,
    download_run,
    sites,
    usable_days,
)
from pipeline.ingest.weather.power_curves import FIT_DAYS, LEAST_HOURS
from pipeline.store.durable import staged_file
from pipeline.store.home import Home

# A longer request for the largest zone would be more than the service allows in a minute.
_LONGEST_REQUEST_DAYS = 366
_KEPT_DAYS = FIT_DAYS + 40
# Without the archive: the fewest kept days that still make a fit, else how far back the forecast service is asked.
_ENOUGH_KEPT_DAYS, _RECENT_DAYS = 21, 42
_OLDEST_RUNS_MODEL = "ecmwf_ifs"
_NULLS = "its reply holds nulls in place of the weather"


class WeatherSupply:
    def __init__(self, home: Home, feeds: FeedSettings, forecasts: Service, archive: Service, runs: Service) -> None:
        self.forecasts, self.archive, self.runs = forecasts, archive, runs
        self._all_models_start = feeds.single_runs_of_all_models_start
        # Triples of service, cause and zone, for each failure that the other service made up for.
        self.troubles: list[tuple[str, str, str]] = []
        self._folder, self._models = home.downloads / "weather", feeds.weather_models
        self._downloads: dict[tuple[str, date, date, int], pd.DataFrame] = {}

    def ahead(self, zone: str, days: list[date], age_days: int) -> Weather:
        """The newest forecast for these days, after a season of forecasts that were made `age_days` ahead."""
        eve, start = days[0] - timedelta(1), day_start(days[0])
        newest, past = self._newest(zone, eve, days[-1]), self.past(zone, eve, age_days)
        return Weather.of(zone, pd.concat([past[past.index < start], newest[newest.index >= start]]).asfreq("h"))

    def archived(self, zone: str, first: date, last: date, age_days: int) -> pd.DataFrame:
        """The recent months are kept on disk, so that a morning asks only for the new day."""
        table = self._kept(zone, age_days)
        held = set(table.index.date)
        lacking = [day for day in days_between(first, last) if day not in held]
        for span in stretches(lacking, _LONGEST_REQUEST_DAYS):
            if (key := (zone, *span, age_days)) not in self._downloads:
                self._downloads[key] = download(self.archive, zone, *span, self._models, age_days)
            table = usable_days(self._downloads[key]).combine_first(table)[self._downloads[key].columns]
        if lacking:
            self._keep(zone, age_days, table)
        if len(table.loc[str(first) : str(last)]) < min(LEAST_HOURS, 24 * len(lacking)):
            raise FeedError(_NULLS)
        return table

    def single_run(self, zones: list[str], day: date) -> pd.DataFrame:
        """A run never changes, so it is kept on disk."""
        models = self._models if day >= self._all_models_start else (_OLDEST_RUNS_MODEL,)
        path = self._folder / "runs" / f"{day}-{text_digest(models, [sites()[it] for it in zones])[:8]}.parquet"
        with suppress(OSError, pa.ArrowException):
            return pd.read_parquet(path)
        table = download_run(self.runs, zones, day, models)
        path.parent.mkdir(parents=True, exist_ok=True)
        with staged_file(path) as staged:
            table.to_parquet(staged)
        return table

    def _newest(self, zone: str, first: date, last: date) -> pd.DataFrame:
        if (key := (zone, first, last, 0)) not in self._downloads:
            table, cause = None, None
            try:
                table = download(self.forecasts, zone, first, last, self._models)
                cause = _NULLS if len(usable_days(table)) < len(table) else None
            except FeedError as error:
                cause = str(error)
            if cause and self.archive.settings.enabled:
                try:
                    # The archive's servers have the newest run too.
                    second = download(self.archive, zone, first, last, self._models)
                    table = second if table is None else table.fillna(second)
                    self.troubles.append((TITLE, f"{cause}, so its archive was asked", zone))
                except FeedError as error:
                    cause = str(error)
            if table is None or usable_days(table).empty:
                raise FeedError(cause or _NULLS)
            self._downloads[key] = table
        return self._downloads[key]

    def past(self, zone: str, last: date, age_days: int) -> pd.DataFrame:
        if self.archive.settings.enabled:
            try:
                return self.archived(zone, last - timedelta(FIT_DAYS), last, age_days)
            except FeedError as error:
                if (
                    len(kept := self._kept(zone, age_days).loc[str(last - timedelta(FIT_DAYS)) :])
                    >= _ENOUGH_KEPT_DAYS * 24
                ):
                    self.troubles.append((ARCHIVE_TITLE, f"{error}, so the fit lacks the last days", zone))
                    return kept
                self.troubles.append((ARCHIVE_TITLE, f"{error}, so the fit is on fresher weather than it is fed", zone))
        return self._newest(zone, last - timedelta(_RECENT_DAYS), last)

    def _file_name(self, zone: str, age_days: int) -> str:
        return f"{zone}-{age_days}-{text_digest([self._models, sites()[zone]])[:8]}.parquet"

    def _kept(self, zone: str, age_days: int) -> pd.DataFrame:
        with suppress(OSError, pa.ArrowException):
            # Earlier releases kept days of nulls too.
            return usable_days(pd.read_parquet(self._folder / self._file_name(zone, age_days)))
        return pd.DataFrame(index=pd.DatetimeIndex([], dtype="datetime64[us, UTC]"))

    def _keep(self, zone: str, age_days: int, table: pd.DataFrame) -> None:
        today = pd.Timestamp(market_time.now()).floor("D")
        days = table.index.floor("D")
        # A gap in the last two days may yet be filled, and later days are still being forecast.
        gaps = days.isin(days[table.isna().any(axis="columns")]) & (days >= today - timedelta(1))
        self._folder.mkdir(parents=True, exist_ok=True)
        with staged_file(self._folder / self._file_name(zone, age_days)) as staged:
            table[(days >= today - timedelta(_KEPT_DAYS)) & (days <= today) & ~gaps].to_parquet(staged)
