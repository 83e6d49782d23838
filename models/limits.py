"""The largest case that is accepted."""

from models.case import CaseError

LIMITS = {
    "periods": 2_000,
    "zones": 500,
    "thermal units": 50_000,
    "convex units": 100_000,
    "storage units": 5_000,
    "links": 10_000,
    "flow-based constraints": 500_000,
    "flow-based factors": 20_000_000,
    "cost points": 200,
    "start costs": 50,
    "item-periods": 10_000_000,  # zones, units, storage and links together, times periods
}
LARGEST_QUANTITY = 1e9  # MW, storage levels and prices: beyond it the solver's tolerances lose their meaning
LARGEST_COST = 1e12


def check_count(what: str, count: int, place: str = "the case") -> None:
    if count > LIMITS[what]:
        raise CaseError(f"{place} has {count:,} {what}; the limit is {LIMITS[what]:,}")


def check_size(periods: int, zones: int, thermal: int, convex: int, storage: int, links: int) -> None:
    check_count("periods", periods)
    check_count("zones", zones)
    check_count("thermal units", thermal)
    check_count("convex units", convex)
    check_count("storage units", storage)
    check_count("links", links)
    check_count("item-periods", periods * (zones + thermal + convex + storage + links))
