"""The live services."""

import os

from pydantic import Field, NonNegativeFloat, PositiveFloat, SecretStr

from pipeline.settings.section import Section


class ServiceSettings(Section):
    enabled: bool = True
    # No user name or query, which would end up in the record of every download.
    url: str = Field(pattern=r"^https?://[^\s/@?#]+(/[^\s?#]*)?$")
    requests_per_minute: PositiveFloat


class FeedSettings(Section):
    enabled: bool = True
    entsoe_key: SecretStr | None = None
    open_meteo_key: SecretStr | None = None
    history_days: int = Field(120, ge=14, le=400)
    keyless_neighbour_forecasts: bool = False
    time_limit_s: PositiveFloat = 1500
    timeout_s: PositiveFloat = 60
    attempts: int = Field(4, ge=1, le=10)
    retry_wait_s: NonNegativeFloat = 2
    entsoe_days_per_request: int = Field(28, ge=1, le=365)

    entsoe: ServiceSettings = ServiceSettings(url="https://web-api.tp.entsoe.eu/api", requests_per_minute=300)
    jao: ServiceSettings = ServiceSettings(url="https://publicationtool.jao.eu/core/api/data", requests_per_minute=80)
    smard: ServiceSettings = ServiceSettings(url="https://www.smard.de/app/chart_data", requests_per_minute=240)
    # This service counts each of its paths by itself.
    energy_charts: ServiceSettings = ServiceSettings(url="https://api.energy-charts.info", requests_per_minute=2)
    open_meteo: ServiceSettings = ServiceSettings(url="https://api.open-meteo.com/v1/forecast", requests_per_minute=30)
    eex_gas: ServiceSettings = ServiceSettings(url="https://gasandregistry.eex.com/Gas/NGP", requests_per_minute=30)
    eex_carbon: ServiceSettings = ServiceSettings(
        url="https://public.eex-group.com/eex/eua-auction-report", requests_per_minute=30
    )
    yahoo: ServiceSettings = ServiceSettings(
        url="https://query1.finance.yahoo.com/v8/finance/chart", requests_per_minute=10
    )

    def entsoe_secret(self) -> SecretStr | None:
        """The setting, else the variable that other ENTSO-E clients read."""
        text = (self.entsoe_key.get_secret_value() if self.entsoe_key else "") or os.environ.get("ENTSOE_API_KEY", "")
        return SecretStr(text.strip()) if text.strip() else None
