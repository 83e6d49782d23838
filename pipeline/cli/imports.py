"""List the stored imports and downloads, each with the number that withdraw takes."""

import argparse

from pipeline.cli._tables import add_json, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.store.home import Home
    from pipeline.workflows.withdrawal import batch_table

    print_table(args, "imports", batch_table(Home.open(args.home)))
    return 0
