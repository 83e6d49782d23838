"""What a change of capacity came to."""

from models.case import Floats
from pipeline.day.day_model import DayModel


def in_words(model: DayModel, before_mw: Floats, after_mw: Floats) -> str:
    return f"{before_mw[model.delivery].mean():.0f} to {after_mw[model.delivery].mean():.0f} MW"
