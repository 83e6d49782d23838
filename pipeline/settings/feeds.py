"""The live services."""

from pipeline.settings.section import Section


class FeedSettings(Section):
    pass
