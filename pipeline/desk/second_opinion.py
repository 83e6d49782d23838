"""A published day's marginal units, solved again at its prices by Pyomo and HiGHS."""

from models.formulation.second_opinion import disagreements
from pipeline.desk.stored_day import StoredDay
from pipeline.desk.why.margin import marginal_offers
from pipeline.desk.why.period import TABLES, Period


def marginal_units(stored: StoredDay) -> set[str]:
    """The thermal units that `explain` finds at the margin in some period. An error in them would move a price."""
    tables = {name: stored.run.solution.table(name) for name in TABLES}
    offers = {offer.name for time in stored.times for offer in marginal_offers(Period.cut(stored.model, tables, time))}
    return offers & {unit.name for unit in stored.model.case.thermal_units}


def profit_problems(stored: StoredDay, units: set[str]) -> list[str]:
    hours = stored.model.minutes / 60  # a case counts MW for one period as a MWh
    return [
        f"run {stored.run.run_id}: {found.unit} can earn {found.oracle_profit * hours:,.2f} EUR by the oracle, "
        f"but {found.milp_profit * hours:,.2f} EUR by HiGHS."
        for found in disagreements(stored.model.case, stored.pricing(), units)
    ]
