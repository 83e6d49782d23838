"""The settings that every service has, and those that all of them share."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from pipeline.common.section import Section


class ServiceSettings(Section):
    enabled: bool = True
    # No user name or query, which would end up in the record of every download.
    url: str = Field(pattern=r"^https?://[^\s/@?#]+(/[^\s?#]*)?$")
    requests_per_minute: PositiveFloat


class RequestSettings(Section):
    timeout_s: PositiveFloat = 60
    attempts: int = Field(4, ge=1, le=10)
    retry_wait_s: NonNegativeFloat = 2
