"""Schedules, alerts and publication."""

from pipeline.settings.section import Section


class OperationSettings(Section):
    pass
