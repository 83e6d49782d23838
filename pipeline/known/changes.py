"""What-if changes to the delivery day's inputs. The history that calibrates the model is left as it was."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Changes:
    # Keyed by gas_eur_mwh, coal_eur_t, oil_eur_bbl or co2_eur_t.
    fuel_price_factors: Mapping[str, float] = field(default_factory=dict)
    # Keyed by (load, wind or solar; zone).
    forecast_factors: Mapping[tuple[str, str], float] = field(default_factory=dict)


NO_CHANGES = Changes()
