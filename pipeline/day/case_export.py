"""A day's market model as a case file."""

from typing import Any

import models
from pipeline.day.day_model import DayModel


def day_document(model: DayModel) -> dict[str, Any]:
    """The horizon is longer than the day, so `delivery` says which periods are the day's."""
    delivery = {
        "day": str(model.day),
        "minutes": int(model.minutes),
        "first_period": int(model.delivery.start),
        "periods": int(model.delivery.stop - model.delivery.start),
    }
    return {"delivery": delivery} | models.case_document(model.case)
