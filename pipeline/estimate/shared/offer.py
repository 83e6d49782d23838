"""The label of a unit in the case."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Offer:
    """What a unit of the case stands for. The two costs are parts of its marginal cost, per MWh of power."""

    technology: str  # a generation technology, or neighbour
    fuel: str | None = None
    fuel_eur_mwh: float = 0.0
    carbon_eur_mwh: float = 0.0
