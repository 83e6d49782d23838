"""The convex hull pricer. docs/pricer.md describes the case format and this interface."""

from models.case import (
    Case,
    CaseError,
    CaseWarning,
    ConvexUnit,
    FlowBasedRegion,
    InitialState,
    Link,
    OptionError,
    SolverError,
    StorageUnit,
    ThermalUnit,
)
from models.commitments import commitment_document, parse_commitment
from models.document import parse_case
from models.editing import change_unit
from models.methods import METHODS
from models.options import RULES
from models.pricing import commit, price, settle
from models.result import Commitment, Dispatch, Pricing, PrimalDual, Settlement, Status
from models.warm_start import WarmStart
from models.writing import case_document

__all__ = [
    "METHODS",
    "RULES",
    "Case",
    "CaseError",
    "CaseWarning",
    "Commitment",
    "ConvexUnit",
    "Dispatch",
    "FlowBasedRegion",
    "InitialState",
    "Link",
    "OptionError",
    "Pricing",
    "PrimalDual",
    "Settlement",
    "SolverError",
    "Status",
    "StorageUnit",
    "ThermalUnit",
    "WarmStart",
    "case_document",
    "change_unit",
    "commit",
    "commitment_document",
    "parse_case",
    "parse_commitment",
    "price",
    "settle",
]
