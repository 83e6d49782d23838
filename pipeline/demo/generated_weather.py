"""Generated load, wind, sun and fuel prices. A value depends on its instant and the seed, never on the range asked."""

import zlib

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from models.case import Floats
from pipeline.common.market_time import BRUSSELS
from pipeline.demo.generated_zones import GeneratedZone

_FUEL_LEVELS = {"gas_eur_mwh": 34.0, "coal_eur_t": 110.0, "oil_eur_bbl": 75.0, "co2_eur_t": 72.0}
_LATITUDE = np.radians(49)


class GeneratedWeather:
    def __init__(self, times: pd.DatetimeIndex, seed: int) -> None:
        self._seed = seed
        self._hours = ((times - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(hours=1)).to_numpy()
        local = times.tz_convert(BRUSSELS)
        self._clock = (local.hour + local.minute / 60).to_numpy()
        self._weekday = local.day_of_week.to_numpy()
        self._winter = np.cos(2 * np.pi * (self._hours / 24 + 10) / 365.25)

    def noise(self, stream: str, hours: float) -> Floats:
        """Smooth noise of about unit size that forgets its past within `hours`."""
        knot, share = np.divmod(self._hours / hours, 1)
        salt = np.uint64(zlib.crc32(f"{self._seed} {stream}".encode()) << 32)
        before, after = (
            ndtri(np.clip(pd.util.hash_array((knot + step).astype(np.uint64) ^ salt) / 2.0**64, 0.005, 0.995))
            for step in (0, 1)
        )
        return before + (after - before) * (1 - np.cos(np.pi * share)) / 2

    def load_mw(self, zone: GeneratedZone) -> Floats:
        daytime = expit((self._clock - 6.5) * 1.3) * expit((22 - self._clock) * 0.9)
        evening = np.exp(-(((self._clock - 19) / 2) ** 2))
        working = np.select([self._weekday == 5, self._weekday == 6], [0.55, 0.35], 1.0)
        shape = 0.83 + 0.27 * daytime * working + 0.06 * evening + 0.1 * self._winter
        return zone.mean_load_mw * (shape + 0.025 * self.noise("cold", 96))

    def renewables_mw(self, zone: GeneratedZone) -> dict[str, Floats]:
        wind = 0.9 * self.noise("wind", 40) + 0.5 * self.noise(f"wind {zone.name}", 14) + 0.4 * self._winter
        tilt = np.radians(-23.4) * self._winter
        from_noon = 2 * np.pi * (self._hours % 24 - 11) / 24
        sun = np.sin(_LATITUDE) * np.sin(tilt) + np.cos(_LATITUDE) * np.cos(tilt) * np.cos(from_noon)
        clear = 0.3 + 0.55 * expit(self.noise("cloud", 30) + self.noise(f"cloud {zone.name}", 20))
        shares = {
            "solar": np.maximum(sun, 0) * clear,
            "wind_onshore": 0.85 * expit(1.1 * wind - 1.2),
            "wind_offshore": 0.9 * expit(1.3 * wind - 0.3),
        }
        return {tech: zone.capacity_mw[tech] * share for tech, share in shares.items() if tech in zone.capacity_mw}

    def fuel_prices(self) -> dict[str, Floats]:
        prices = {
            column: level * np.exp(0.12 * self.noise(column, 24 * 60) + 0.025 * self.noise(f"{column} daily", 24 * 5))
            for column, level in _FUEL_LEVELS.items()
        }
        return prices | {"gas_day_ahead_eur_mwh": prices["gas_eur_mwh"]}
