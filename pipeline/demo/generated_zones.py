"""The size and plant mix of each generated zone: round figures of about the right magnitude."""

from dataclasses import dataclass

# fmt: off
_TECHNOLOGIES = (
    "solar", "wind_onshore", "wind_offshore", "nuclear", "lignite", "hard_coal", "gas", "oil",
    "biomass", "other", "hydro_reservoir", "hydro_run_of_river", "pumped_storage",
)
# Mean load, then the capacity of each technology above, all in GW.
_GIGAWATTS = {
    "BE":      (9.2,  8,   3,   2.3, 3.9, 0,   0,   6.5, 0.4, 0.7, 0.6, 0,   0.2, 1.3),
    "DE_LU":   (54,   70,  58,  8,   0,   17,  17,  32,  3,   8,   3,   1.4, 3.7, 9),
    "FR":      (51,   18,  21,  1,   61,  0,   1.8, 13,  2.5, 1.3, 1,   8.8, 11,  5),
    "NL":      (12.5, 20,  6,   4,   0.5, 0,   4,   17,  0,   0.5, 0.8, 0,   0,   0),
    "AT":      (6.8,  4,   3.7, 0,   0,   0,   0,   4.2, 0.1, 0.5, 0.5, 2.5, 5.9, 3.4),
    "CH":      (6.8,  4,   0,   0,   3,   0,   0,   0,   0,   0,   0.3, 6,   4,   3.5),
    "CZ":      (7,    3,   0.3, 0,   4,   7,   1,   1.2, 0,   0.4, 0.5, 0.7, 0.3, 1.2),
    "PL":      (19,   14,  9,   0,   0,   7,   19,  5,   0.4, 0.7, 0.8, 0.4, 0.3, 1.6),
    "IT_NORD": (18,   12,  0,   0,   0,   0,   0,   25,  0.5, 1,   1,   4,   9,   3),
    "ES":      (26,   24,  29,  0,   7,   0,   2,   28,  0.6, 0.7, 0.6, 15,  1,   3.4),
    "DK_1":    (2.5,  2,   4,   1.6, 0,   0,   1.5, 1.2, 0.2, 0.6, 0.2, 0,   0,   0),
    "NO_2":    (4,    0,   1.4, 0,   0,   0,   0,   0,   0,   0,   0,   9.8, 1.4, 0),
    "GB":      (31,   14,  14,  14,  6,   0,   0,   34,  0.5, 4,   1,   0,   1.9, 2.8),
}
_ANY_OTHER =   (4,    2,   1.5, 0,   1,   0.5, 0.5, 3,   0.2, 0.3, 0.2, 1,   0.8, 0)
# fmt: on


@dataclass(frozen=True)
class GeneratedZone:
    name: str
    mean_load_mw: float
    capacity_mw: dict[str, float]


def generated_zone(name: str) -> GeneratedZone:
    load_gw, *capacities_gw = _GIGAWATTS.get(name, _ANY_OTHER)
    capacity_mw = {tech: 1000.0 * gw for tech, gw in zip(_TECHNOLOGIES, capacities_gw, strict=True) if gw}
    return GeneratedZone(name, 1000.0 * load_gw, capacity_mw)
