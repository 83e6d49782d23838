"""The record of failed and refused attempts: `failures/DAY.jsonl`, with one line for each."""

from contextlib import suppress
from datetime import datetime

from pydantic import AwareDatetime, BaseModel, ValidationError

from pipeline.common import market_time
from pipeline.store.home import Home


class Failure(BaseModel):
    at: AwareDatetime
    attempt: str
    cause: str

    def __str__(self) -> str:
        return f"The last failure was of {self.attempt}: {self.cause}"


def record_failure(home: Home, attempt: str, cause: str) -> None:
    failure = Failure(at=market_time.now(), attempt=attempt, cause=cause)
    # An error here, on a full disk say, must not hide the failure itself.
    with suppress(OSError):
        home.failures.mkdir(parents=True, exist_ok=True)
        with (home.failures / f"{market_time.delivery_day(failure.at)}.jsonl").open("ab", buffering=0) as file:
            # The line break comes first, so that a line that was cut short does not spoil the next.
            file.write(b"\n" + failure.model_dump_json().encode())


def failures_since(home: Home, start: datetime) -> list[Failure]:
    """Oldest first."""
    found, first_day = [], str(market_time.delivery_day(start))
    for path in sorted(path for path in home.failures.glob("*.jsonl") if path.stem >= first_day):
        with suppress(OSError):
            for line in path.read_bytes().splitlines():
                with suppress(ValidationError):
                    found.append(Failure.model_validate_json(line))
    return [failure for failure in found if failure.at >= start]
