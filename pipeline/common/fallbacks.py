"""The record of what was missing or stale, and what stood in for it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Fallback:
    """A missing or stale input and what stood in for it."""

    input: str
    zone: str | None
    detail: str


@dataclass
class Notes:
    """The fallbacks taken while building a day."""

    fallbacks: list[Fallback] = field(default_factory=list)

    def add(self, input_name: str, zone: str | None, detail: str) -> None:
        if (fallback := Fallback(input_name, zone, detail)) not in self.fallbacks:
            self.fallbacks.append(fallback)
