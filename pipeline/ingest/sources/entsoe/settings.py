"""The keys of `[feeds]` that belong to ENTSO-E."""

import os

from pydantic import Field, SecretStr

from pipeline.common.section import Section
from pipeline.ingest.clients.service_settings import ServiceSettings


class EntsoeSettings(Section):
    entsoe: ServiceSettings = ServiceSettings(url="https://web-api.tp.entsoe.eu/api", requests_per_minute=300)
    entsoe_key: SecretStr | None = None
    entsoe_days_per_request: int = Field(28, ge=1, le=365)

    def entsoe_secret(self) -> SecretStr | None:
        """The setting, else the variable that other ENTSO-E clients read."""
        text = (self.entsoe_key.get_secret_value() if self.entsoe_key else "") or os.environ.get("ENTSOE_API_KEY", "")
        return SecretStr(text.strip()) if text.strip() else None
