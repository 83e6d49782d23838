"""Our technologies, by the names and codes that publishers and people use."""

from pipeline.ingest.vocabulary.spelling import lookup, squeezed

_SPELLINGS = lookup(
    {
        "nuclear": "B14|Kernenergie|Kernkraft|uranium",
        "lignite": "B02|brown coal|Fossil Brown coal|Fossil Brown coal/Lignite|Braunkohle",
        "hard_coal": "B05|coal|Fossil Hard coal|Steinkohle",
        "gas": "B04|natural gas|Fossil Gas|Erdgas|ccgt|ocgt",
        "oil": "B06|fuel oil|Fossil Oil|Mineraloelprodukte|Mineralöl|Öl",
        "biomass": "B01|solid biomass|biogas|Biomasse",
        "other": "B03|B07|B08|B09|B13|B15|B17|B20|others|waste|geothermal|marine|Fossil Coal-derived gas|Fossil Peat"
        "|Fossil Oil shale|other renewable|other renewables|other conventional|Sonstige Erneuerbare|Abfall|Grubengas"
        "|Sonstige Konventionelle|Sonstige Energietraeger (nicht erneuerbar)|Geothermie|Wasserstoff"
        "|Kohlegas|Müll|Andere",
        "hydro_reservoir": "B12|reservoir|Hydro Water Reservoir|Speicherwasser",
        "hydro_run_of_river": "B11|run of river|Hydro Run-of-river and poundage|Hydro Run-of-river and pondage"
        "|Wasserkraft|hydropower|Laufwasser",
        "pumped_storage": "B10|Hydro Pumped Storage|pumped hydro|Pumpspeicher",
        "pumped_storage_consumption": "Hydro pumped storage consumption|pumping|Pumpspeicher Verbrauch",
        "solar": "B16|pv|solar pv|photovoltaics|Photovoltaik|SolareStrahlungsenergie",
        "wind_onshore": "B19|onshore wind|onshore",
        "wind_offshore": "B18|offshore wind|offshore",
        "wind_total": "wind",
    }
)
WEATHER_DRIVEN = ("solar", "wind_onshore", "wind_offshore", "wind_total")
# Publishers list several types for each of these, which add up.
OF_SEVERAL_TYPES = ("other", "biomass")
_OFFSHORE = ("BE", "DE_LU", "DK_1", "DK_2", "FR", "GB", "NL")
# Zones with next to no wind, or no solar, whose TSOs may leave that series out.
_ONLY = dict.fromkeys(("CH", "SI", "SK"), "solar") | {f"NO_{number}": "wind_onshore" for number in range(1, 6)}


def technology_of(text: object) -> str | None:
    return _SPELLINGS.get(squeezed(text))


def expected_technologies(zone: str) -> tuple[str, ...]:
    if zone in _OFFSHORE:
        return ("solar", "wind_onshore", "wind_offshore")
    return (_ONLY[zone],) if zone in _ONLY else ("solar", "wind_onshore")
