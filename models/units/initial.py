"""What a unit's state before the first period obliges it to."""

from models.case import ThermalUnit

TOLERANCE_MW = 1e-9


def periods_owed(unit: ThermalUnit) -> int:
    """For how many more periods the unit must stay as it is."""
    if unit.initial is None:
        return 0
    minimum = unit.minimum_up_periods if unit.initial.on else unit.minimum_down_periods
    return max(0, minimum - unit.initial.periods_in_state)


def may_stop_at_once(unit: ThermalUnit) -> bool:
    """Whether the unit can be on before the first period and off in it."""
    if unit.must_run or periods_owed(unit) or (unit.initial and not unit.initial.on):
        return False
    output_mw = unit.initial.output_mw if unit.initial else unit.minimum_mw
    return output_mw <= min(unit.shutdown_limit_mw, unit.minimum_mw + unit.ramp_down_mw) + TOLERANCE_MW
