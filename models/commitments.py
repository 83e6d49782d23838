"""Carry a commitment to a case other than the one it was solved for, or to a file and back."""

import hashlib
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from models.arrays import Bools
from models.case import Case, CaseError, Floats
from models.fields import Fields
from models.reserves import HELD, PRICES, SHORTAGE
from models.result import Commitment, Origin, Schedule, Status

_FORMAT = 1
_GROUP_OF = {
    **dict.fromkeys(("thermal_mw", "thermal_cost", "commitment", *HELD), "thermal_units"),
    "convex_mw": "convex_units",
    **dict.fromkeys(("turbine_mw", "pump_mw", "storage_level"), "storage_units"),
    "link_flow_mw": "links",
    "region_export_mw": "flow_based_zones",
    **dict.fromkeys(("shortage_mw", *SHORTAGE, "prices", *PRICES), "zones"),
}  # the items that are the rows of each of a commitment's arrays


def names_of(case: Case) -> dict[str, tuple[str, ...]]:
    groups = ("thermal_units", "convex_units", "storage_units", "links")
    names = {group: tuple(item.name for item in getattr(case, group)) for group in groups}
    return names | {"zones": case.zones, "flow_based_zones": case.flow_based.zones if case.flow_based else ()}


def _arrays(commitment: Commitment) -> dict[str, Floats]:
    return {key: getattr(commitment if "prices" in key else commitment.schedule, key) for key in _GROUP_OF}


def _parts(arrays: dict[str, Any]) -> dict[str, Any]:
    prices = {key: arrays[key] for key in ("prices", *PRICES)}
    return prices | {"schedule": Schedule(**{key: arrays[key] for key in arrays.keys() - prices.keys()})}


def stamped(case: Case, commitment: Commitment) -> Commitment:
    """Note in a commitment that it was solved for this case."""
    return replace(commitment, origin=Origin(names_of(case), _digest(case, commitment)))


def solved_for(case: Case, commitment: Commitment) -> bool:
    """Whether a commitment in the case's order is unchanged since it was solved for this very market."""
    return commitment.origin is not None and commitment.origin.digest == _digest(case, commitment)


def _digest(case: Case, commitment: Commitment) -> str:
    """It does not depend on the order of units and links."""
    digest, names = hashlib.sha256(), names_of(case)

    def feed(value: Any) -> None:
        if is_dataclass(value):
            for field in fields(value):
                feed(getattr(value, field.name))
        elif isinstance(value, np.ndarray):
            digest.update((value + 0.0).tobytes())
        else:
            digest.update(repr(value).encode())

    order = {group: np.argsort(np.array(members, str)) for group, members in names.items()}
    for field in fields(case):
        value = getattr(case, field.name)
        for item in (
            [value[place] for place in order[field.name]] if field.name in order.keys() - {"zones"} else [value]
        ):
            feed(item)
    for key, values in _arrays(commitment).items():
        feed(values[order[_GROUP_OF[key]]])
    feed(np.array([commitment.cost, commitment.lower_bound]))
    return digest.hexdigest()


def in_order_of(case: Case, commitment: Commitment) -> Commitment:
    """Its rows matched to the case's items by name, or by position if it was built by hand. Raises `CaseError`."""
    if not isinstance(commitment, Commitment):
        raise CaseError(f"expected a Commitment, found {type(commitment).__name__}")
    wanted = names_of(case)
    held = commitment.origin.names if commitment.origin else wanted
    places = {}
    for group, names in wanted.items():
        if odd := sorted(set(names) ^ set(held[group])):
            where = "the case but not in the commitment" if odd[0] in names else "the commitment but not in the case"
            raise CaseError(f"the commitment belongs to another case: {odd[0]!r} of {group} is in {where}")
        place = {name: index for index, name in enumerate(held[group])}
        places[group] = np.array([place[name] for name in names], np.int64)
    arrays = {}
    for key, values in _arrays(commitment).items():
        rows = places[_GROUP_OF[key]]
        shape = (len(rows),) if key == "thermal_cost" else (len(rows), case.periods)
        unused = "reserve" in key and not np.any(values)  # a caller need not resize the kinds of reserve it lacks
        if np.shape(values) != shape and np.size(values) and not unused:
            raise CaseError(
                f"the commitment belongs to another case: its {key} has the shape {np.shape(values)}, not {shape}"
            )
        if not np.isfinite(values).all():
            raise CaseError(f"the commitment's {key} is not finite")
        arrays[key] = np.asarray(values, np.float64)[rows] if np.shape(values) == shape else np.zeros(shape)
    return replace(commitment, origin=commitment.origin and replace(commitment.origin, names=wanted), **_parts(arrays))


def refuse_where(broken: Bools, names: Sequence[str], cause: str) -> None:
    """Raise `CaseError` for the first broken item, with its period if there is one for each."""
    if broken.any():
        item, *period = np.argwhere(broken)[0]
        when = f" in period {period[0]}" if period else ""
        raise CaseError(f"the commitment does not fit this case: {names[item]!r} {cause}{when}; commit the case anew")


def commitment_document(commitment: Commitment) -> dict[str, Any]:
    """The JSON document from which `parse_commitment` reads the same commitment back."""
    if commitment.origin is None:
        raise CaseError("only a commitment that `commit` or `price` returned has the names to be saved by")
    document = {"commitment_format": _FORMAT, "digest": commitment.origin.digest, "status": str(commitment.status)}
    document |= {"cost": commitment.cost, "lower_bound": commitment.lower_bound}
    document["time_periods"] = commitment.prices.shape[1]
    for key, values in _arrays(commitment).items():
        document[key] = dict(zip(commitment.origin.names[_GROUP_OF[key]], values.tolist(), strict=True))
    return document


def parse_commitment(document: dict[str, Any]) -> Commitment:
    """Raises `CaseError`, naming the item, if the document is not that of a commitment."""
    if not isinstance(document, dict) or document.get("commitment_format") != _FORMAT:
        raise CaseError(f'is not a saved commitment: it lacks "commitment_format": {_FORMAT}')
    top = Fields(document, "")
    periods, status = top.whole("time_periods", least=1), top.text("status")
    if status not in list(Status):
        raise CaseError(f"status: expected one of {', '.join(Status)}, found {status!r}")
    names: dict[str, tuple[str, ...]] = {}
    arrays = {}
    for key, group in _GROUP_OF.items():
        rows = top.section(key)
        members = names.setdefault(group, tuple(rows.names()))
        if key == "thermal_cost":
            arrays[key] = np.array([rows.number(name) for name in members])
        else:
            arrays[key] = np.array([rows.series(name, periods) for name in members]).reshape(-1, periods)
    origin = Origin(names, top.text("digest"))
    return Commitment(Status(status), top.number("cost"), top.number("lower_bound"), origin=origin, **_parts(arrays))
