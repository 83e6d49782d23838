"""The flow-based domains in ENTSO-E's archive."""

from xml.etree.ElementTree import Element

import pandas as pd

from pipeline.ingest.rows.domain import domain_rows
from pipeline.ingest.sources.entsoe.series_documents import Rows
from pipeline.ingest.sources.entsoe.xml_structure import interval, points, required, step, zone
from pipeline.store.inputs.datasets import DATASETS


def domain(root: Element) -> Rows:
    rows, factors = [], []
    for period in root.iter("Period"):
        start, length = interval(period)[0], step(period)
        for position, point in points(period):
            for constraint in point.iter("Constraint_TimeSeries"):
                margin = "Monitored_RegisteredResource/flowBasedStudy_Domain.flowBasedMargin_Quantity.quantity"
                rows.append(
                    (start + position * length, required(constraint, "mRID"), float(required(constraint, margin)))
                )
                hubs = constraint.iter("PTDF_Domain")
                factors.append({zone(hub, "mRID"): float(required(hub, "pTDF_Quantity.quantity")) for hub in hubs})
    if not rows:
        return "flow_based", DATASETS["flow_based"].empty()
    table = pd.DataFrame(rows, columns=["time", "name", "ram_mw"])
    return "flow_based", domain_rows(table["time"], table["name"], table["ram_mw"], pd.DataFrame(factors))
