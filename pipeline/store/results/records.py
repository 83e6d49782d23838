"""What is written down about a solution and a run. These fields are part of the stored format: only add to them."""

from datetime import date
from enum import StrEnum
from functools import cached_property

from pydantic import AwareDatetime, BaseModel, ConfigDict

from models.result import Status
from pipeline.common.fallbacks import Fallback
from pipeline.common.market_time import cut_off
from pipeline.common.moment import Moment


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
    as_of: AwareDatetime | None = None  # format 1 has none: read `moment`
    environment: dict[str, str] = {}  # the processor and the libraries. Empty before model 4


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
    dispatch_status: Status = Status.OPTIMAL
    hourly_zones: tuple[str, ...] = ()  # those that trade hours on a day of quarter-hours
    day_before: str | None = None  # the solution, in that day's folder, from which its storage carries on

    @property
    def converged(self) -> bool:
        return self.status is self.dispatch_status is Status.OPTIMAL

    @cached_property
    def moment(self) -> Moment:
        """Of the first run that needed it. Later ones share it while they know the same."""
        return Moment(self.as_of or cut_off(self.delivery_day))


class RunRecord(Record):
    issued_at: AwareDatetime
    kind: Kind
    solution: str  # a folder beside the run's own
    sources: dict[str, list[str]]
    replay: bool = True  # whether the gate worked out afterwards what was known
    hindsight: bool = False
    zones: dict[str, str] = {}  # empty before model 3: read `Run.zones`
    fingerprints: dict[str, str] = {}  # of what it and its fits read
    outdated: tuple[str, ...] = ()  # of a replay: the day's earlier replays whose inputs or settings no longer held
    inputs_digest: str = ""  # equal for two runs of a day when nothing arrived or changed between them
    variant: str | None = None

    @cached_property
    def moment(self) -> Moment:
        before_format_2 = self.issued_at if self.kind is Kind.LIVE else cut_off(self.delivery_day)
        return Moment(self.as_of or before_format_2, live=not self.replay)

    @property
    def lead_days(self) -> int:
        return self.moment.lead_days(self.delivery_day)
