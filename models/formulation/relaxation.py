"""The LP relaxation of the commitment problem."""

from models.case import Case
from models.formulation.matrix import MatrixModel
from models.formulation.system import commitment_model


def solve_relaxation(case: Case, deadline: float) -> MatrixModel:
    matrix = MatrixModel(commitment_model(case, deadline))
    matrix.program.solve(deadline)
    return matrix
