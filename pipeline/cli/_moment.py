"""The options that name a forecast's moment."""

import argparse


def add_moment_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--at", metavar="HH:MM", help="the moment's time of day, in Brussels (default: 11:00)")
    parser.add_argument("--lead", type=int, metavar="N", help="days from the moment to delivery, up to 7 (default: 1)")
