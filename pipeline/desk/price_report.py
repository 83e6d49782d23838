"""A priced case as text for the terminal, and as JSON."""

import json
from dataclasses import asdict

from models import Case, Commitment, Pricing, Settlement
from pipeline.common.text import aligned, printable

_SHOWN = 0.005  # the table leaves out units whose amounts all round to nothing


def as_json(pricing: Pricing, commitment: Commitment | None, settlement: Settlement | None) -> str:
    scalars = ("status", "dual_value", "upper_bound", "gap", "method", "rule", "iterations", "seconds")
    document = {name: getattr(pricing, name) for name in scalars}
    document["prices"] = dict(zip(pricing.zones, pricing.prices.tolist(), strict=True))
    document["reserve_prices"] = dict(zip(pricing.zones, pricing.reserve_prices.tolist(), strict=True))
    if commitment:
        document["commitment"] = {name: getattr(commitment, name) for name in ("status", "cost", "lower_bound", "gap")}
    if settlement:
        totals = {"total": settlement.total_uplift, "make_whole": settlement.make_whole}
        document["uplift"] = totals | asdict(settlement)
    return json.dumps(document)


def as_text(case: Case, pricing: Pricing, commitment: Commitment | None, settlement: Settlement | None) -> str:
    columns = list(zip(pricing.zones, pricing.prices, strict=True))
    reserves = zip(pricing.zones, pricing.reserve_prices, case.reserve_mw, strict=True)
    columns += [(f"{zone} reserve", prices) for zone, prices, needed_mw in reserves if needed_mw.any()]
    digits = 2 if abs(pricing.prices).max() >= 1 else 5
    rows = [[str(t), *(f"{prices[t]:z.{digits}f}" for _, prices in columns)] for t in range(case.periods)]
    lines = [aligned([["period", *(printable(name) for name, _ in columns)], *rows], indent=""), ""]
    lines.append(
        f"{pricing.status}: rule {pricing.rule}, method {pricing.method}, "
        f"{pricing.iterations} iteration{'s' * (pricing.iterations != 1)}, {pricing.seconds:.2f} s"
    )
    bound = "" if pricing.gap is None else f", upper bound {pricing.upper_bound:,.2f}, gap {pricing.gap:.1e}"
    lines.append(f"dual value {pricing.dual_value:,.2f}{bound}")
    if commitment:
        lines.append(f"commitment cost {commitment.cost:,.2f}, gap {commitment.gap:.1e} ({commitment.status})")
    return "\n".join([*lines, "", *_settlement_report(settlement)] if settlement else lines)


def _settlement_report(settlement: Settlement) -> list[str]:
    amounts = [
        (account, (account.profit, account.make_whole, account.lost_opportunity)) for account in settlement.accounts
    ]
    rows = [
        [printable(account.name), printable(account.zone), *(f"{amount:z,.2f}" for amount in money)]
        for account, money in amounts
        if max(map(abs, money)) >= _SHOWN
    ]
    lines = [aligned([["unit", "zone", "profit", "make-whole", "lost opportunity"], *rows], indent="")]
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
    sums = [[name, f"{amount:,.2f}"] for name, amount in totals.items()]
    return [*lines, "", aligned([["", "amount"], *sums], indent="")]
