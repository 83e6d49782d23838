"""The inputs, settings and moment that a set of forecasts rests on, fixed at the start so that all see the same."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Self

from pipeline.common import market_time
from pipeline.common.digest import text_digest
from pipeline.common.market_settings import MarketSettings
from pipeline.common.moment import DEFAULT_TIMING, Moment, Timing
from pipeline.day import MODEL_VERSION
from pipeline.known.cleaning import CleanInputs
from pipeline.known.gate import Known
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot


@dataclass(frozen=True)
class Basis:
    home: Home
    snapshot: Snapshot
    market: MarketSettings
    # One moment for all days, or a rule that gives each its own.
    seen_from: Moment | Timing = DEFAULT_TIMING
    threads: int | None = None
    # Those of the last day asked for, so that its second stage receives what its first did.
    _known: dict[date, Known] = field(default_factory=dict, init=False, repr=False)
    _cleaned: dict[date, CleanInputs] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def latest(cls, home: Home, market: MarketSettings, seen_from: Moment | Timing = DEFAULT_TIMING) -> Self:
        return cls(home, Snapshot(home), market, seen_from)

    @classmethod
    def live(cls, home: Home, market: MarketSettings) -> Self:
        # The moment is taken after the snapshot, so that no download in it is newer.
        snapshot = Snapshot(home)
        return cls(home, snapshot, market, Moment(market_time.now(), live=True))

    def moment(self, day: date) -> Moment:
        return self.seen_from if isinstance(self.seen_from, Moment) else self.seen_from.moment(day)

    def from_moment_of(self, day: date) -> Self:
        """For other days, as seen from this day's moment."""
        return self if isinstance(self.seen_from, Moment) else replace(self, seen_from=self.moment(day))

    def deadline(self, day: date) -> datetime | None:
        """The auction, for a live forecast that can still come before it."""
        auction = market_time.auction_time(day)
        return auction if self.moment(day).live and market_time.now() < auction else None

    def known(self, day: date) -> Known:
        if day not in self._known:
            if not isinstance(self.seen_from, Moment):
                self._known.clear()
            self._known[day] = Known(self.snapshot, day, self.moment(day))
        return self._known[day]

    def inputs(self, day: date) -> CleanInputs:
        if day not in self._cleaned:
            self._cleaned.clear()
            self._cleaned[day] = CleanInputs(self.known(day), self.market)
        return self._cleaned[day]

    def solution_key(self, day: date) -> str:
        return text_digest(self._case_digest(day), self.moment(day).phase)

    def inputs_digest(self, day: date) -> str:
        """Of all that both stages read. The time of day is no part of it."""
        return text_digest(self._case_digest(day), self.known(day).early_fingerprint)

    def _case_digest(self, day: date) -> str:
        known = self.known(day)
        return text_digest(known.fingerprint, known.lead_days, self.market.model_dump_json(), MODEL_VERSION)
