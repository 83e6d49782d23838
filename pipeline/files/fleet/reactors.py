"""The days on which reactors closed or opened. The lists give a year or nothing, and one reactor moves prices."""

import pandas as pd

from pipeline.files.spelling import key

# A pattern for the name in any list, and the first day out of the market.
_CLOSURES = {
    ("DE_LU", "philippsburg|kkp"): "2020-01-01",
    ("DE_LU", "brokdorf|grohnde|gundremmingen(?!.*_b$)"): "2022-01-01",
    ("DE_LU", "isar|emsland|neckarwestheim|gkn"): "2023-04-16",
    ("FR", "fessenheim"): "2020-06-30",
    ("CH", "muh?e?h?leberg|kkm"): "2019-12-21",
}
_BELGIAN_UNITS = (
    ("Doel 1", 445, "1975-02-15", "2025-02-15"),
    ("Doel 2", 445, "1975-12-01", "2025-12-01"),
    ("Doel 3", 1006, "1982-10-01", "2022-09-24"),
    ("Doel 4", 1026, "1985-07-01", None),
    ("Tihange 1", 962, "1975-10-01", "2025-10-01"),
    ("Tihange 2", 1008, "1983-06-01", "2023-02-01"),
    ("Tihange 3", 1030, "1985-09-01", None),
)
_FLAMANVILLE_3 = ("Flamanville 3", 1620, "2024-12-21", None)


def with_closure_days(units: pd.DataFrame) -> pd.DataFrame:
    units = units.copy()
    names = units["name"].map(key).astype("str")
    for (zone, pattern), day in _CLOSURES.items():
        closure = pd.Timestamp(day)
        # An older block at the same site keeps its own, earlier date.
        closed_long_before = units["retired"] < closure - pd.Timedelta(days=400)
        reactor = (units["zone"] == zone) & (units["technology"] == "nuclear") & names.str.contains(pattern)
        units.loc[reactor & ~closed_long_before, "retired"] = closure
    return units


def with_todays_reactors(units: pd.DataFrame) -> pd.DataFrame:
    """For the European lists, which merge or predate the Belgian closures and lack Flamanville 3."""
    units = with_closure_days(units)
    names = units["name"].map(key).astype("str")
    nuclear = units["technology"] == "nuclear"
    belgian = nuclear & (units["zone"] == "BE") & names.str.contains("doel|tihange")
    flamanville = nuclear & (units["zone"] == "FR") & names.str.contains("flamanville")
    added = [("BE", *unit) for unit in _BELGIAN_UNITS if names[belgian].str.contains(key(unit[0][:-2])).any()]
    if flamanville.any() and units.loc[flamanville, "capacity_mw"].sum() < 3000:
        added.append(("FR", *_FLAMANVILLE_3))
    if not added:
        return units
    new = pd.DataFrame(added, [0] * len(added), ["zone", "name", "capacity_mw", "commissioned", "retired"])
    new = new.astype(units.dtypes[["commissioned", "retired"]].to_dict())
    return pd.concat([units[~belgian], new.assign(source=units["source"].iloc[0], technology="nuclear")])
