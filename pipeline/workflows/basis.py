"""The inputs, settings and moment that a set of forecasts rests on, fixed at the start so that all see the same."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from importlib.metadata import version
from typing import Self

from numpy.lib.introspect import opt_func_info
from threadpoolctl import threadpool_info

from pipeline.common import market_time
from pipeline.common.digest import text_digest
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.moment import DEFAULT_TIMING, Moment, Timing
from pipeline.day import MODEL_VERSION
from pipeline.known.gate import Known
from pipeline.known.inputs import RECENT_DAYS, Inputs, read_inputs
from pipeline.known.prices import Prices, read_prices
from pipeline.learning.gaussian_process import CONSTANTS
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot

_LIBRARIES = ("hullcast", "highspy", "lightgbm", "numba", "numpy", "pandas", "scipy")


@dataclass(frozen=True, eq=False)
class Basis:
    """What it reads is remembered with the home, so a worker that is sent an equal basis finds it again."""

    home: Home
    snapshot: Snapshot
    market: MarketSettings
    # One moment for all days, or a rule that gives each its own.
    seen_from: Moment | Timing = DEFAULT_TIMING
    threads: int | None = None
    keeps_fits: bool = True
    # Those of a stored run, for its day alone. They spare reading the whole history to find its fits.
    recorded_fingerprints: Mapping[str, str] = field(default_factory=dict)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Basis) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @cached_property
    def _identity(self) -> tuple[object, ...]:
        return self.snapshot.last_batch, len(self.snapshot.batches), self.model_digest, self.seen_from

    @cached_property
    def model_digest(self) -> str:
        """Of the settings, the constants and the code of the first stage."""
        return text_digest(self.market.model_dump_json(), CONSTANTS["kernels"], MODEL_VERSION)

    @property
    def environment(self) -> dict[str, str]:
        return self.home.cached(_environment, 1)()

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

    def at(self, moment: Moment, day: date) -> Self:
        """For this day as seen from that moment."""
        return self if moment == self.moment(day) else replace(self, seen_from=moment)

    def deadline(self, day: date) -> datetime | None:
        """The auction, for a live forecast that can still come before it."""
        auction = market_time.auction_time(day)
        return auction if self.moment(day).live and market_time.now() < auction else None

    def known(self, day: date) -> Known:
        return self.home.cached(_known, 4)(self, day, self.moment(day))

    def gates(self, day: date) -> dict[str, Known]:
        """Where the day's fits stand, from the one that the most days share to the day's own."""
        others = {"week": self.known(day).for_week(), "tomorrow": self.known(day).for_tomorrow()}
        shared = {name: self.home.cached(_known, 4)(self, it.day, it.moment) for name, it in others.items()}
        return shared | {"day": self.known(day)}

    def fingerprints(self, day: date) -> Mapping[str, str]:
        """Of each gate. `early` is that of the early auctions, which only the second stage reads."""
        return self.recorded_fingerprints or self.home.cached(_fingerprints, 4096)(self, day)

    def inputs(self, day: date) -> Inputs:
        """Of a day that can be forecast."""
        if (inputs := self.inputs_at(self.known(day))).forecasts.refusal:
            raise MissingInputError(inputs.forecasts.refusal)
        return inputs

    def inputs_at(self, known: Known) -> Inputs:
        if not (slot := self.home.cached(_inputs_slot, 2)(self, known.day, known.moment)):
            slot.append(read_inputs(known, self.market))
        return slot[0]

    def prices(self, day: date) -> Prices:
        """A part of the day's inputs. A backfill's second phase reads no more than that."""
        slot = self.home.cached(_inputs_slot, 2)(self, day, self.moment(day))
        return slot[0] if slot else read_prices(self.known(day), self.market, RECENT_DAYS, Notes())

    def case_digest(self, day: date) -> str:
        """Of all that the first stage and its fits read. The time of day is no part of it."""
        gates = (it for name, it in self.fingerprints(day).items() if name != "early")
        return text_digest(*gates, self.moment(day).lead_days(day), self.model_digest)

    def inputs_digest(self, day: date) -> str:
        """Of all that both stages read."""
        return text_digest(self.case_digest(day), self.fingerprints(day)["early"])


def _known(basis: Basis, day: date, moment: Moment) -> Known:
    return Known(basis.snapshot, day, moment)


def _fingerprints(basis: Basis, day: date) -> dict[str, str]:
    # The days of a week share a gate, and tomorrow's is mostly the day's own.
    of_gate = basis.home.cached(_gate_fingerprint, 4)
    gates = {name: of_gate(basis, known) for name, known in basis.gates(day).items()}
    return gates | {"early": str(basis.known(day).early_fingerprint)}


def _gate_fingerprint(basis: Basis, known: Known) -> str:
    return text_digest(known.day, known.fingerprint(basis.market.mended_zones))


def _inputs_slot(_basis: Basis, _day: date, _moment: Moment) -> list[Inputs]:
    return []


def _environment() -> dict[str, str]:
    """What can move the last digits of a result. The processor is known by the routines that libraries pick for it."""
    routines = {str(pool["architecture"]) for pool in threadpool_info() if "architecture" in pool}
    routines |= {target["current"] for target in opt_func_info("^exp$", "float64").get("exp", {}).values()}
    return {"processor": " ".join([platform.machine(), *sorted(routines)])} | {
        name: version(name) for name in _LIBRARIES
    }
