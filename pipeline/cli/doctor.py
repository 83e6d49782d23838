"""Try each enabled service, and say what works and what to do. Without a key it takes two minutes."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--save", metavar="FOLDER", type=Path, help="keep the replies there, without keys")


def run(args: argparse.Namespace) -> int:
    from pipeline.settings import load_settings
    from pipeline.store.home import Home
    from pipeline.workflows.doctor import examine, findings_text

    findings = examine(load_settings(Home.open(args.home)), args.save)
    print(findings_text(findings))
    if args.save:
        print(f"\nThe replies are in {args.save}. They hold no key, but the services' terms apply to their data.")
    return int(any(finding.is_trouble for finding in findings))
