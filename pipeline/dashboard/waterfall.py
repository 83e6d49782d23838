"""A zone's causes as steps from one price to another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.desk.why.explain_report import cents_adding_up


@dataclass(frozen=True)
class Step:
    cause: str  # empty for the total
    figures: list[float]  # one for each column
    left: float  # of its bar, in per cent
    width: float


def waterfall(parts: pd.DataFrame) -> list[Step]:
    """From rows by cause. The bars are those of the first column, and each column adds up to the cent."""
    cents = np.array([[*cents_adding_up(it, it.sum()), it.sum()] for _, it in parts.items()]).T
    reached = np.append(0, cents[:-1, 0].cumsum())
    places = 100 * (reached - reached.min()) / max(np.ptp(reached), 0.01)
    starts, ends = np.append(places[:-1], places[0]), np.append(places[1:], places[-1])
    return [
        Step(cause, figures.tolist(), round(min(start, end), 1), round(abs(end - start), 1))
        for cause, figures, start, end in zip([*parts.index, ""], cents, starts, ends, strict=True)
    ]
