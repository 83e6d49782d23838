"""Build the database anew from the stored inputs and runs."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    """It has no options of its own."""


def run(args: argparse.Namespace) -> int:
    from pipeline.publish.database import publish
    from pipeline.publish.reading import read_database
    from pipeline.store.home import Home

    home = Home.open(args.home)
    publish(home, rebuild=True)
    with read_database(home) as connection:
        [(runs, days)] = connection.execute("SELECT count(*), count(DISTINCT delivery_day) FROM runs").fetchall()
    print(f"Rebuilt {home.database}: {runs} runs of {days} days")
    return 0
