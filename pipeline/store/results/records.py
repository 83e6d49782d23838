"""What is written down about a solution and a run. These fields are part of the stored format: only add to them."""

from datetime import date
from enum import StrEnum

from pydantic import AwareDatetime, BaseModel, ConfigDict

from models.result import Status
from pipeline.common.fallbacks import Fallback


class Kind(StrEnum):
    LIVE = "live"
    BACKFILL = "backfill"


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, protected_namespaces=(), ser_json_inf_nan="constants")

    delivery_day: date
    key: str  # equal for two records exactly when they were made from the same things
    last_batch: int
    version: str
    model_version: str
    fallbacks: tuple[Fallback, ...]


class SolutionRecord(Record):
    status: Status
    dual_value: float
    gap: float | None
    iterations: int
    seconds: float
    minutes: int
    network: str
    renewable_origins: dict[str, str]
    features_digest: str

    @property
    def converged(self) -> bool:
        return self.status is Status.OPTIMAL


class RunRecord(Record):
    issued_at: AwareDatetime
    kind: Kind
    solution: str  # a folder beside the run's own
    sources: dict[str, list[str]]
