"""Solve the commitment problem."""

import time

import numpy as np

from models.arrays import Bools
from models.case import Case
from models.formulation.matrix import MatrixModel
from models.formulation.solution import read_prices, read_schedule
from models.formulation.system import commitment_model
from models.market.market import Market
from models.programs.program import OutOfTime
from models.result import Commitment, Pricing, Status


def solve_commitment(case: Case, hull: Pricing, gap: float, deadline: float, given: Bools | None = None) -> Commitment:
    """Decide first only what the convex hull solution leaves fractional, then everything if the gap is not met.

    The dual value of `hull` is a lower bound on the cost, often close enough to end the search there.
    If it is `given` when each unit is on, only the rest is decided.
    """
    matrix = MatrixModel(commitment_model(case, deadline))
    program = matrix.program
    bound, values, cost = hull.dual_value, None, np.inf

    def proven() -> bool:
        return values is not None and cost - bound <= max(gap * abs(cost), 1e-6)

    on = matrix.columns(block.on[t] for block in matrix.model.units.values() for t in range(case.periods))
    for restricted in (True, False) if given is None else (True,):
        limit = deadline
        if given is not None:
            program.set_bounds(on, *[given.ravel().astype(np.float64)] * 2)
        elif restricted and hull.dispatch:
            share = hull.dispatch.commitment.ravel()
            program.set_bounds(on, np.floor(share + 1e-6), np.ceil(share - 1e-6))
            limit = (time.perf_counter() + deadline) / 2
        elif restricted or proven():
            continue
        try:
            own_bound = matrix.solve_integer(gap / 2 if restricted else gap, limit, values)
        except OutOfTime:
            pass
        else:
            bound = bound if restricted else max(bound, own_bound)
            if program.objective < cost:
                values, cost = program.values, program.objective
        program.set_bounds(on, matrix.lower[on], matrix.upper[on])
    if values is None:
        raise OutOfTime

    fixed = values[matrix.binaries].round()
    matrix.require_integers(False)
    program.set_bounds(matrix.binaries, fixed, fixed)
    program.solve()
    cost = program.objective
    market = Market(case)
    prices = market.named(market.clip(read_prices(matrix)) + 0.0)
    status = Status.OPTIMAL if proven() else Status.TIME_LIMIT if given is None else Status.NOT_PROVEN
    return Commitment(status, cost, min(bound, cost), read_schedule(case, matrix), **prices)
