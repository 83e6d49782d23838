"""Builders of replies in the services' shapes, with invented numbers."""

import io
import json
import zipfile
from itertools import groupby

import pandas as pd

from pipeline.ingest.vocabulary.zones import EIC

SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
HUBS = ("ALBE", "ALDE", "AT", "BE", "CH", "CZ", "DE", "FR", "HR", "HU", "NL", "PL", "RO", "SI", "SK")


def utc(text):
    return pd.Timestamp(text, tz="UTC")


def tags(fields):
    return "".join(f"<{name}>{EIC.get(value, value)}</{name}>" for name, value in fields.items())


def period(start, minutes, values, amount="quantity", tag="Period"):
    """None is a point left out."""
    start = pd.Timestamp(start)
    end = start + pd.Timedelta(minutes=minutes * len(values))
    points = "".join(
        f"<Point><position>{position}</position><{amount}>{value}</{amount}></Point>"
        for position, value in enumerate(values, start=1)
        if value is not None
    )
    span = f"<timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start><end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval>"
    return f"<{tag}>{span}<resolution>PT{minutes}M</resolution>{points}</{tag}>"


def without_repeats(values):
    return [value if at == 0 else None for value, run in groupby(values) for at, _ in enumerate(run)]


def series(fields, *periods, curve="A03", psr=None):
    kind = f"<MktPSRType><psrType>{psr}</psrType></MktPSRType>" if psr else ""
    return f"<TimeSeries>{tags(fields)}<curveType>{curve}</curveType>{kind}{''.join(periods)}</TimeSeries>"


def document(kind, *all_series, process="A01", root="GL_MarketDocument", head=""):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<{root} xmlns="urn:example:{kind}"><type>{kind}</type>{head}'
        f"<process.processType>{process}</process.processType>{''.join(all_series)}</{root}>"
    ).encode()


def price_series(zone, start, minutes, values, sequence=None, curve="A03"):
    fields = {"in_Domain.mRID": zone, "out_Domain.mRID": zone, "currency_Unit.name": "EUR"}
    if sequence:
        fields[SEQUENCE] = sequence
    return series(fields, period(start, minutes, values, "price.amount"), curve=curve)


def yearly(zone, psr, year, capacity_mw, **unit):
    span = f"<timeInterval.start>{year - 1}-12-31T23:00:00Z</timeInterval.start>"
    span += f"<timeInterval.end>{year}-12-31T23:00:00Z</timeInterval.end><resolution>P1Y</resolution>"
    point = f"<Point><position>1</position><quantity>{capacity_mw}</quantity></Point>"
    fields = {"inBiddingZone_Domain.mRID": zone} | {f"registeredResource.{name}": text for name, text in unit.items()}
    return series(fields, f"<Period>{span}{point}</Period>", psr=psr)


def outage(identity, start, hours_mw, created, revision=1, status=None, business="A53", zone="BE"):
    unit = "production_RegisteredResource"
    fields = {
        "businessType": business,
        "biddingZone_Domain.mRID": zone,
        f"{unit}.name": "Riverside",
        f"{unit}.pSRType.psrType": "B04",
        f"{unit}.pSRType.powerSystemResources.name": f"Riverside {identity}",
        f"{unit}.pSRType.powerSystemResources.nominalP": 400,
    }
    head = tags({"mRID": identity, "revisionNumber": revision, "createdDateTime": created})
    head += f"<docStatus><value>{status}</value></docStatus>" if status else ""
    body = series(fields, period(start, 60, hours_mw, tag="Available_Period"))
    return document("A80", body, root="Unavailability_MarketDocument", head=head)


def zipped(documents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for number, content in enumerate(documents):
            archive.writestr(f"{number:03d}.xml", content)
    return buffer.getvalue()


def acknowledgement(text="No matching data found for Data item X"):
    reason = f"<Reason><code>999</code><text>{text}</text></Reason>"
    return f'<Acknowledgement_MarketDocument xmlns="urn:example">{reason}</Acknowledgement_MarketDocument>'.encode()


def jao_page(rows, query=None):
    skip, take = int((query or {}).get("Skip", 0)), int((query or {}).get("Take", len(rows)))
    numbered = [{"id": number} | row for number, row in enumerate(rows)]
    return json.dumps(
        {"data": numbered[skip : skip + take], "rejected": False, "totalRowsWithFilter": len(rows)}
    ).encode()


def domain_row(time, name, ram_mw, **factors):
    row = {"dateTimeUtc": f"{time:%Y-%m-%dT%H:%M:%SZ}", "cneName": f"{name} ", "contName": "NA", "presolved": True}
    return row | {"ram": ram_mw} | {f"ptdf_{hub}": value for hub, value in (dict.fromkeys(HUBS, 0) | factors).items()}
