"""A priced case as text for the terminal, and as JSON."""

import json
from dataclasses import asdict, astuple

from models import Case, Commitment, Pricing, Settlement, Status
from models.reserves import PRICES, REQUIRED
from pipeline.common.text import aligned, printable

_SHOWN = 0.005  # the table leaves out units whose amounts all round to nothing
_RESERVES = ("reserve", "down", "non-spinning")


def commitment_summary(commitment: Commitment) -> dict[str, object]:
    return {name: getattr(commitment, name) for name in ("status", "cost", "lower_bound", "gap", "unserved_mw")}


def commitment_warning(commitment: Commitment, gap: float, settlement: Settlement | None) -> str:
    """Why the figures that rest on an unproven commitment are not to be trusted."""
    how = "is another case's, and has" if commitment.status == Status.NOT_PROVEN else "stopped at its time limit with"
    text = f"the commitment {how} a gap of {gap:.1e}"
    if commitment.unserved_mw:
        text += f"; it leaves {commitment.unserved_mw:,.1f} MW of demand unserved over all periods, at the price cap"
    if settlement:
        text += f"; the cheapest commitment's uplift lies between {_uplift_range(settlement, 'and')}"
    return text


def _uplift_range(settlement: Settlement, word: str) -> str:
    return f"{settlement.least_uplift:,.2f} {word} {settlement.total_uplift:,.2f}"


def as_json(pricing: Pricing, commitment: Commitment | None, settlement: Settlement | None, trace: bool) -> str:
    scalars = ("status", "dual_value", "upper_bound", "gap", "method", "rule", "iterations", "oracle_calls", "seconds")
    document = {name: getattr(pricing, name) for name in scalars}
    for name in ("prices", *PRICES):
        document[name] = dict(zip(pricing.zones, getattr(pricing, name).tolist(), strict=True))
    if pricing.primal_dual:
        document["primal_dual"] = asdict(pricing.primal_dual)
    if region := pricing.flow_based:
        document["intuitive_constraints"] = [
            {"name": region.names[row], "period": int(region.periods[row])} for row in region.intuitive
        ]
    if trace:
        document["trace"] = [asdict(entry) for entry in pricing.trace]
    if commitment:
        document["commitment"] = commitment_summary(commitment)
    if settlement:
        totals = {"total": settlement.total_uplift, "make_whole": settlement.make_whole}
        accounts = [
            {name: value for name, value in vars(account).items() if not name.endswith("_mw")}
            for account in settlement.accounts
        ]
        document["uplift"] = totals | vars(settlement) | {"accounts": accounts}
    return json.dumps(document)


def as_text(
    case: Case, pricing: Pricing, commitment: Commitment | None, settlement: Settlement | None, trace: bool
) -> str:
    columns = list(zip(pricing.zones, pricing.prices, strict=True))
    for kind, *by_zone in zip(_RESERVES, PRICES.read(pricing), REQUIRED.read(case), strict=True):
        reserves = zip(pricing.zones, *by_zone, strict=True)
        columns += [(f"{zone} {kind}", prices) for zone, prices, needed_mw in reserves if needed_mw.any()]
    digits = 2 if abs(pricing.prices).max() >= 1 else 5
    rows = [[str(t), *(f"{prices[t]:z.{digits}f}" for _, prices in columns)] for t in range(case.periods)]
    lines = [aligned([["period", *(printable(name) for name, _ in columns)], *rows], indent=""), ""]
    lines.append(
        f"{pricing.status}: rule {pricing.rule}, method {pricing.method}, "
        f"{pricing.iterations} iteration{'s' * (pricing.iterations != 1)}, "
        f"{pricing.oracle_calls} oracle call{'s' * (pricing.oracle_calls != 1)}, {pricing.seconds:.2f} s"
    )
    bound = "" if pricing.gap is None else f", upper bound {pricing.upper_bound:,.2f}, gap {pricing.gap:.1e}"
    lines.append(f"dual value {pricing.dual_value:,.2f}{bound}")
    if commitment:
        gap = (pricing.primal_dual or commitment).gap
        lines.append(f"commitment cost {commitment.cost:,.2f}, gap {gap:.1e} ({commitment.status})")
    if found := pricing.primal_dual:
        bounds = f"{found.duality_gap:,.2f}, lower bound {found.lower_bound:,.2f}"
        lines.append(f"duality gap {bounds}, price grid {found.price_grid:g}")
    if pricing.flow_based:
        lines.append(f"constraints replaced to make the prices intuitive: {len(pricing.flow_based.intuitive)}")
    if trace:
        lines += ["", _trace_table(pricing)]
    if settlement and commitment:
        lines += ["", *_settlement_report(settlement, proven=commitment.status == Status.OPTIMAL)]
    return "\n".join(lines)


def _trace_table(pricing: Pricing) -> str:
    if not pricing.trace:
        return f"rule {pricing.rule} has no trace"
    rows = [["-" if value is None else f"{value:,.2f}" for value in astuple(entry)] for entry in pricing.trace]
    return aligned([["seconds", "dual value", "upper bound", "level", "model value"], *rows], indent="")


def _settlement_report(settlement: Settlement, proven: bool) -> list[str]:
    amounts = [
        (account, (account.profit, account.make_whole, account.lost_opportunity)) for account in settlement.accounts
    ]
    rows = [
        [printable(account.name), account.kind, printable(account.zone), *(f"{amount:z,.2f}" for amount in money)]
        for account, money in amounts
        if max(map(abs, money)) >= _SHOWN
    ]
    lines = [aligned([["unit", "kind", "zone", "profit", "make-whole", "lost opportunity"], *rows], left=3, indent="")]
    if idle := len(amounts) - len(rows):
        lines.append(f"({idle} more with nothing earned, owed or lost)")
    totals = {
        "units' lost opportunity": sum(account.lost_opportunity for account in settlement.accounts),
        "network shortfall": settlement.network_shortfall,
        "reserve shortfall": settlement.reserve_shortfall,
        "imbalance shortfall": settlement.imbalance_shortfall,
        "total uplift": settlement.total_uplift,
        "make-whole payments": settlement.make_whole,
    }
    sums = {name: f"{amount:,.2f}" for name, amount in totals.items()}
    if not proven:
        sums["total uplift"] = _uplift_range(settlement, "to")
    return [*lines, "", aligned([("", "amount"), *sums.items()], indent="")]
