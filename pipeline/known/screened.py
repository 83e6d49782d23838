"""The gate, with every implausible day of a series taken out, so that it counts as missing."""

from datetime import timedelta
from functools import cached_property

import pandas as pd

from pipeline.common.fallbacks import LEAST_DOUBT, Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.plausibility.results import implausible_quotes
from pipeline.common.plausibility.screening import SCREENED, Suspect, suspects, without
from pipeline.known.gate import Known, reach_days
from pipeline.store.inputs.datasets import FUEL_PRICE_COLUMNS

_FRESH_QUOTE_DAYS = 3


class Screened(Known):
    def __init__(self, known: Known, market: MarketSettings) -> None:
        super().__init__(known.snapshot, known.day, known.moment)
        self._market = market
        self._hourly: dict[str, pd.DataFrame] = {}
        self._suspects: dict[str, list[Suspect]] = {}

    def series(self, dataset: str, history_days: int, minutes: int = 60) -> pd.DataFrame:
        found = self.suspects(dataset) if dataset in SCREENED else []
        whole = minutes == 60 and history_days == reach_days(dataset) and dataset in self._hourly
        return without(self._hourly[dataset] if whole else super().series(dataset, history_days, minutes), found)

    def fuel_prices(self) -> pd.DataFrame:
        return super().fuel_prices().mask(self._implausible_quotes)

    def suspects(self, dataset: str) -> list[Suspect]:
        if dataset not in self._suspects:
            table = self._hourly[dataset] = super().series(dataset, reach_days(dataset))
            market, zones = self._market, table.columns.get_level_values("zone")
            # The outer zones are judged apart, so that their faults cannot cast doubt on the others.
            groups = [market.zones] if dataset == "generation" else [market.areas, market.outer_zones]
            self._suspects[dataset] = [
                suspect
                for group in groups
                for suspect in suspects(dataset, table.loc[:, zones.isin(list(group))], market.zones, self._capacity_mw)
            ]
        return self._suspects[dataset]

    @cached_property
    def _capacity_mw(self) -> dict[tuple[str, str], float]:
        rows = self.installed_capacity().sort_values("year")
        return dict(
            zip(zip(rows["zone"].tolist(), rows["technology"].tolist(), strict=True), rows["capacity_mw"], strict=True)
        )

    def report(self, notes: Notes) -> None:
        """A fault in the newest values is news. An older one was reported on its own day."""
        for dataset in SCREENED:
            older = 0
            for suspect in self.suspects(dataset):
                zone, *labels = suspect.series if isinstance(suspect.series, tuple) else (suspect.series,)
                if suspect.day >= min(self.last_due_day(dataset), self.day):
                    which = f" ({', '.join(labels)})" if labels else ""
                    detail = f"{suspect.day}{which} is {suspect.cause}; left out"
                    if zone in self._market.zones or dataset == "early_prices":
                        # The run is degraded even if a good source stands in. What that may cost is counted apart.
                        notes.warn(dataset, zone, detail, LEAST_DOUBT)
                    else:
                        notes.note(dataset, zone, detail)
                else:
                    older += suspect.day >= self.day - timedelta(self._market.calibration.days)
            if older:
                notes.note(dataset, None, f"{older} earlier days of its series are implausible; left out")
        fresh = self._implausible_quotes.loc[pd.Timestamp(self.moment.day - timedelta(_FRESH_QUOTE_DAYS)) :]
        for column in fresh.columns[fresh.any()]:
            detail = f"{column} of {fresh.index[fresh[column]][-1]:%Y-%m-%d} is far from the quotes before it; left out"
            notes.warn("fuel_prices", None, detail, LEAST_DOUBT)

    @cached_property
    def _implausible_quotes(self) -> pd.DataFrame:
        quotes = super().fuel_prices()
        found = {name: implausible_quotes(quotes[name].dropna()) for name in FUEL_PRICE_COLUMNS}
        return pd.DataFrame(found).reindex(quotes.index).eq(True)
