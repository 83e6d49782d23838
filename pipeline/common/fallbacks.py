"""The record of what was missing, stale or implausible, what stood in for it, and the grade that follows."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from pipeline.common.market_settings import MarketSettings

# A run is poor when its stand-ins may together be wrong by this share of the modelled load, or of the price level.
POOR_POWER_SHARE, POOR_PRICE_SHARE = 0.02, 0.1
# In the source of a batch that was made without a wrong weather model.
LEFT_OUT = "was left out where its"
# That of a warning whose cost is not weighed. It degrades a run, and cannot make it poor.
_UNWEIGHED_DOUBT = 0.0001
POOR_DOUBT = 1.0
# Less than this cannot move a price, so it is not worth a warning.
LEAST_DOUBT = 0.01
# A neighbour's errors reach the modelled zones only through its price.
_NEIGHBOUR_WEIGHT = 0.1


class Quality(StrEnum):
    GOOD = "good"
    DEGRADED = "degraded"
    POOR = "poor"


@dataclass(frozen=True)
class Fallback:
    input: str
    zone: str | None
    detail: str
    # How wrong the stand-in may be, on a scale where 1 alone makes a run poor.
    doubt: float = 0.0
    # A gap that is always there, or too small to matter. It is recorded, but a warning would only hide the real ones.
    routine: bool = False
    # Where stored rows are in doubt: their day, and the labels beside the zone that pick them out.
    day: date | None = None
    labels: tuple[str, ...] = ()


@dataclass
class Notes:
    """The fallbacks taken while building a day."""

    fallbacks: list[Fallback] = field(default_factory=list)

    def warn(self, input_name: str, zone: str | None, detail: str, doubt: float = 0.0) -> None:
        if 0 < doubt < LEAST_DOUBT:
            self.note(input_name, zone, detail)
        else:
            self._add(Fallback(input_name, zone, detail, round(float(doubt), 4) or _UNWEIGHED_DOUBT))

    def blame(self, input_name: str, zone: str | None, detail: str, doubt: float, day: date, *labels: str) -> None:
        """A warning about stored rows, whose batch the run will name."""
        self._add(Fallback(input_name, zone, detail, round(float(doubt), 4), day=day, labels=labels))

    def note(self, input_name: str, zone: str | None, detail: str) -> None:
        self._add(Fallback(input_name, zone, detail, routine=True))

    def _add(self, fallback: Fallback) -> None:
        if fallback not in self.fallbacks:
            self.fallbacks.append(fallback)


def power_doubt(market: MarketSettings, zone: str, error_mw: float) -> float:
    """The doubt that follows from a zone's balance being wrong by so much, on average over the day."""
    return (
        max(error_mw, 1) * (1 if zone in market.zones else _NEIGHBOUR_WEIGHT) / (POOR_POWER_SHARE * market.mean_load_mw)
    )


def graded(fallbacks: Iterable[Fallback], converged: bool) -> Quality:
    doubt = sum(fallback.doubt for fallback in fallbacks)
    if doubt >= POOR_DOUBT or not converged:
        return Quality.POOR
    return Quality.DEGRADED if doubt > 0 else Quality.GOOD
