"""The uplift that every rule leaves."""

import sys
from pathlib import Path

import models
from pipeline.ingest.files.case_file import read_case

from .markdown import case_name, print_table, small


def settle_every_rule(path: Path, time_limit: float) -> None:
    """All rules settle the same commitment, unless primal-dual finds one that suits it better."""
    case = read_case(str(path))
    cheapest = models.commit(case, time_limit=time_limit)
    rows = []
    for rule in models.RULES:
        print(f"{rule}: {path.name}", file=sys.stderr)
        try:
            pricing = models.price(case, rule=rule, commitment=cheapest, time_limit=time_limit)
        except (models.CaseError, models.SolverError) as error:
            print(error, file=sys.stderr)
            rows.append([f"`{rule}`", "no prices", "-", "-", "-"])
            continue
        commitment = pricing.commitment or cheapest
        settlement = models.settle(case, pricing, commitment)
        thermal = sum(account.make_whole for account in settlement.accounts if account.kind == "thermal")
        mean_price = (pricing.prices * case.demand_mw).sum() / case.demand_mw.sum()
        gap = (pricing.primal_dual or commitment).gap
        rows.append(
            [f"`{rule}`", f"{mean_price:.2f}", f"{settlement.total_uplift:,.0f}", f"{thermal:,.0f}", small(gap)]
        )
    header = ["Rule", "Mean price", "Total uplift", "Make-whole to thermal units", "Gap left"]
    print_table(f"Uplift on {case_name(path)}", header, rows)
