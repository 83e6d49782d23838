"""Schedules, alerts and publication."""

from datetime import time

from pydantic import Field, SecretStr, field_validator

from pipeline.common.errors import InputError
from pipeline.common.moment import MOST_LEAD_DAYS, parse_clock
from pipeline.common.section import Section

# A morning run that has not succeeded is tried again this often, until this time.
ATTEMPT_MINUTES, LAST_ATTEMPT_TIME = 5, time(11, 45)


class OperationSettings(Section):
    run_times: tuple[str, ...] = Field(default=("08:00", "11:00", "11:30"), min_length=1)
    days_ahead: int = Field(default=MOST_LEAD_DAYS, ge=1, le=MOST_LEAD_DAYS)
    unit_detail_days: int = Field(default=400, ge=1)
    catch_up_days: int = Field(default=30, ge=0)
    dagster_history_days: int = Field(default=90, ge=1)
    webhook_url: SecretStr | None = None
    heartbeat_url: SecretStr | None = None
    sensitivities: bool = True  # whether tomorrow's live forecast is followed by its moves and sensitivities
    outlook: bool = True  # whether Dagster makes one each day
    outage_overrun_share: float = Field(default=0.1, ge=0, le=2)  # of a planned outage's filed length, in the outlook
    dask_scheduler: str | None = None

    @field_validator("run_times", mode="before")
    @classmethod
    def _are_morning_times(cls, times: object) -> object:
        if not isinstance(times, list | tuple):
            return times
        try:
            clocks = sorted({it if isinstance(it, time) else parse_clock(str(it)) for it in times})
        except InputError as error:
            raise ValueError(str(error)) from None
        if any(clock > LAST_ATTEMPT_TIME or clock.minute % ATTEMPT_MINUTES for clock in clocks):
            raise ValueError(f"each must be a multiple of {ATTEMPT_MINUTES} minutes, up to {LAST_ATTEMPT_TIME:%H:%M}")
        return [f"{clock:%H:%M}" for clock in clocks]

    @field_validator("webhook_url", "heartbeat_url")
    @classmethod
    def _is_web_address(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("http://", "https://")):
            raise ValueError("it must start with http:// or https://")
        return url
