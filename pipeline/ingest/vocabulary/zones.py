"""Bidding zones: our codes, their EIC codes and the other ways they are written."""

import re

from pipeline.ingest.vocabulary.spelling import key, lookup, squeezed

_GERMANY = "Germany|Deutschland|Germany/Luxembourg|Deutschland/Luxemburg"
_ZONES = {
    "AL": ("10YAL-KESH-----5", "Albania"),
    "AT": ("10YAT-APG------L", "Austria|Österreich|Oesterreich|AUT"),
    "BA": ("10YBA-JPCC-----D", "Bosnia and Herzegovina"),
    "BE": ("10YBE----------2", "Belgium|Belgien|Belgique|België|BEL"),
    "BG": ("10YCA-BULGARIA-R", "Bulgaria"),
    "CH": ("10YCH-SWISSGRIDZ", "Switzerland|Schweiz|Suisse|CHE"),
    "CZ": ("10YCZ-CEPS-----N", "Czechia|Czech Republic|Tschechien|CZE"),
    "DE_LU": ("10Y1001A1001A82H", f"DE|GER|DEU|{_GERMANY}|10Y1001A1001A83F"),
    "DK_1": ("10YDK-1--------W", "Denmark 1|Dänemark 1"),
    "DK_2": ("10YDK-2--------M", "Denmark 2|Dänemark 2"),
    "EE": ("10Y1001A1001A39I", "Estonia"),
    "ES": ("10YES-REE------0", "Spain|Spanien|ESP"),
    "FI": ("10YFI-1--------U", "Finland"),
    "FR": ("10YFR-RTE------C", "France|Frankreich|FRA"),
    "GB": ("10YGB----------A", "UK|United Kingdom|Great Britain"),
    "GR": ("10YGR-HTSO-----Y", "Greece|EL"),
    "HR": ("10YHR-HEP------M", "Croatia"),
    "HU": ("10YHU-MAVIR----U", "Hungary|Ungarn"),
    "IE_SEM": ("10Y1001A1001A59C", "IE|Ireland"),
    "IT_CALA": ("10Y1001C--00096J", "IT-Calabria"),
    "IT_CNOR": ("10Y1001A1001A70O", "IT-Centre-North"),
    "IT_CSUD": ("10Y1001A1001A71M", "IT-Centre-South"),
    "IT_NORD": ("10Y1001A1001A73I", "IT-North|Northern Italy|Italien (Nord)"),
    "IT_SARD": ("10Y1001A1001A74G", "IT-Sardinia"),
    "IT_SICI": ("10Y1001A1001A75E", "IT-Sicily"),
    "IT_SUD": ("10Y1001A1001A788", "IT-South"),
    "LT": ("10YLT-1001A0008Q", "Lithuania"),
    "LV": ("10YLV-1001A00074", "Latvia"),
    "ME": ("10YCS-CG-TSO---S", "Montenegro"),
    "MK": ("10YMK-MEPSO----8", "North Macedonia"),
    "NL": ("10YNL----------L", "Netherlands|The Netherlands|Niederlande|Nederland|Holland|NLD"),
    "NO_1": ("10YNO-1--------2", ""),
    "NO_2": ("10YNO-2--------T", "Norway 2|Norwegen 2"),
    "NO_3": ("10YNO-3--------J", ""),
    "NO_4": ("10YNO-4--------9", ""),
    "NO_5": ("10Y1001A1001A48H", ""),
    "PL": ("10YPL-AREA-----S", "Poland|Polen|POL"),
    "PT": ("10YPT-REN------W", "Portugal"),
    "RO": ("10YRO-TEL------P", "Romania"),
    "RS": ("10YCS-SERBIATSOV", "Serbia"),
    "SE_1": ("10Y1001A1001A44P", ""),
    "SE_2": ("10Y1001A1001A45N", ""),
    "SE_3": ("10Y1001A1001A46L", ""),
    "SE_4": ("10Y1001A1001A47J", "Sweden 4|Schweden 4"),
    "SI": ("10YSI-ELES-----O", "Slovenia|Slowenien"),
    "SK": ("10YSK-SEPS-----K", "Slovakia"),
}
EIC = {zone: eic for zone, (eic, _) in _ZONES.items()}
_SPELLINGS = lookup({zone: f"{eic}|{names}" for zone, (eic, names) in _ZONES.items()})
ZONE_COLUMNS = ("zone", "bidding_zone", "area", "country", "bzn", "price_area", "country_code")
OFF_BRUSSELS_TIME = ("BG", "EE", "FI", "GB", "GR", "IE_SEM", "LT", "LV", "PT", "RO")
OUTSIDE_THE_COUPLING = ("AL", "BA", "CH", "GB", "IE_SEM", "ME", "MK", "RS")
_LUXEMBOURG = {"lu", "luxembourg", "luxemburg"}
_VIRTUAL_HUB = re.compile(r"AL(BE|DE)|[A-Z]{2}_[A-Z]{2}\d?_[A-Z]+", re.IGNORECASE)
_HYBRID_HUBS = (
    "DE_NO2_BigHub NL_NO2_NorNed DE_DK2_BigHub DE_SE4_Baltic PL_SE4_SwePol PL_LT_BigHub RO_BG_VH NL_DK1_COBRA DE_DK1_VH"
)
_HUB_SPELLINGS = lookup(dict.fromkeys(["ALBE", "ALDE", *_HYBRID_HUBS.split()], ""))


def zone_of(text: object) -> str | None:
    """Our code for any spelling of a zone, with or without ENTSO-E's `BZN|` in front."""
    name = squeezed(re.sub(r"^\s*(BZN|CTY|CTA|MBA)[|_ ]", "", str(text), flags=re.IGNORECASE))
    zone = _SPELLINGS.get(name[-2:])
    # ENTSO-E writes a country like `Germany (DE)`.
    return _SPELLINGS.get(name) or (zone if len(name) > 5 and _SPELLINGS.get(name[:-2]) == zone else None)


def plant_zone_of(text: object) -> str | None:
    """Luxembourg's plants bid in DE_LU, though its time series are no stand-in for that zone's."""
    return "DE_LU" if squeezed(text) in _LUXEMBOURG else zone_of(text)


def zone_in_name(name: str) -> str | None:
    """The zone that a file's name mentions, if it mentions exactly one."""
    words = key(name).split("_")
    for length in (2, 1):
        found = {zone_of("_".join(words[at : at + length])) for at in range(len(words) - length + 1)} - {None}
        if found:
            return found.pop() if len(found) == 1 else None
    return None


def hub_of(text: str) -> str | None:
    """A zone, or a virtual hub of the flow-based region under JAO's name for it."""
    return _HUB_SPELLINGS.get(squeezed(text)) or zone_of(text) or (text if _VIRTUAL_HUB.fullmatch(text) else None)
