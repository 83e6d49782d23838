"""Schedules, alerts and publication."""

from pydantic import Field, SecretStr, field_validator

from pipeline.common.section import Section


class OperationSettings(Section):
    unit_detail_days: int = Field(default=400, ge=1)
    catch_up_days: int = Field(default=30, ge=0)
    webhook_url: SecretStr | None = None
    dask_scheduler: str | None = None

    @field_validator("webhook_url")
    @classmethod
    def _is_web_address(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("http://", "https://")):
            raise ValueError("it must start with http:// or https://")
        return url
