"""Zones, borders and modelling assumptions."""

from pipeline.settings.section import Section


class MarketSettings(Section):
    zones: dict[str, dict] = {zone: {} for zone in ("BE", "DE_LU", "FR", "NL", "AT", "CH")}
    neighbours: dict[str, dict] = {
        zone: {} for zone in "CZ PL HU SI SK HR RO IT_NORD ES DK_1 DK_2 NO_2 SE_4 GB".split()
    }

    def border_pairs(self) -> list[tuple[str, str]]:
        """Every modelled border, once in each direction."""
        pairs = "BE-FR BE-NL BE-DE_LU DE_LU-FR DE_LU-NL AT-DE_LU CH-DE_LU CH-FR AT-CH DE_LU-DK_1 FR-GB FR-ES"
        one_way = [(pair.split("-")[0], pair.split("-")[1]) for pair in pairs.split()]
        return one_way + [(b, a) for a, b in one_way]
