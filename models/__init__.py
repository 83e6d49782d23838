"""The convex hull pricer. docs/pricer.md describes the case format and this interface."""

from models.case import (
    Case,
    CaseError,
    ConvexUnit,
    FlowBasedRegion,
    InitialState,
    Link,
    StorageUnit,
    ThermalUnit,
)
from models.document import parse_case
from models.pricing import price
from models.result import Dispatch, Pricing, Status
from models.writing import case_document

__all__ = [
    "Case",
    "CaseError",
    "ConvexUnit",
    "Dispatch",
    "FlowBasedRegion",
    "InitialState",
    "Link",
    "Pricing",
    "Status",
    "StorageUnit",
    "ThermalUnit",
    "case_document",
    "parse_case",
    "price",
]
