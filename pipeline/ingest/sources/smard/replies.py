"""SMARD's weekly files. What one holds is known only by its filter number."""

from typing import Any

import pandas as pd

from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.rows.points import periods, with_values
from pipeline.store.inputs.datasets import DATASETS

_PRICES = {4169: "DE_LU", 4170: "AT", 4996: "BE", 4997: "NO_2", 252: "DK_1", 253: "DK_2", 254: "FR", 255: "IT_NORD"}
_PRICES |= {256: "NL", 257: "PL", 259: "CH", 260: "SI", 261: "CZ", 262: "HU"}
_FORECASTS = {123: "wind_onshore", 3791: "wind_offshore", 125: "solar"}
_OUTPUT = {1223: "lignite", 1224: "nuclear", 1225: "wind_offshore", 1226: "hydro_run_of_river", 4066: "biomass"}
_OUTPUT |= {4067: "wind_onshore", 4068: "solar", 4069: "hard_coal", 4070: "pumped_storage", 4071: "gas"}
# Filter number to dataset, zone and technology.
FILTERS: dict[int, tuple[str, str, str | None]] = {
    410: ("load_actual", "DE_LU", None),
    411: ("load_forecast", "DE_LU", None),
    **{number: ("prices", zone, None) for number, zone in _PRICES.items()},
    **{number: ("renewable_forecast", "DE_LU", technology) for number, technology in _FORECASTS.items()},
    **{number: ("generation", "DE_LU", technology) for number, technology in _OUTPUT.items()},
}


def chart_data(reply: dict[str, Any], number: int) -> Tables:
    name, zone, technology = FILTERS[number]
    grid = periods(pd.to_datetime([time for time, _ in reply["series"]], unit="ms", utc=True))
    # Quantities are MWh a period.
    factor = 1.0 if name == "prices" else 60 / grid["minutes"]
    rows = with_values(grid, [value for _, value in reply["series"]], str(DATASETS[name].value), factor)
    return {name: rows.assign(zone=zone, technology=technology)}
