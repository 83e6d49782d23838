"""Make an earlier run again from exactly what it knew, and compare the prices."""

import argparse

_TOLERANCE_EUR_MWH = 1e-6


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run_id", metavar="RUN_ID", help="as printed by forecast and listed in the view runs")


def run(args: argparse.Namespace) -> int:
    from pipeline.store.home import Home
    from pipeline.store.results.stored_runs import find_run
    from pipeline.workflows.reproduction import other_environment, reproduce

    home = Home.open(args.home)
    differences = reproduce(home, stored := find_run(home, args.run_id))
    for line in other_environment(home, stored):
        print(f"{line}; that can move prices a little")
    for model, difference in differences.items():
        print(f"{model}: largest difference {difference:.3g} EUR/MWh")
    same = max(differences.values()) <= _TOLERANCE_EUR_MWH
    print(f"Run {args.run_id} {'is' if same else 'is NOT'} reproduced")
    return 0 if same else 1
