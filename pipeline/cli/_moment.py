"""The options that name a forecast's moment and its variant."""

import argparse


def add_moment_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--at", metavar="HH:MM", help="the moment's time of day, in Brussels (default: 11:00)")
    parser.add_argument("--lead", type=int, metavar="N", help="days from the moment to delivery, up to 7 (default: 1)")


def add_variant_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--variant", metavar="NAME", help="work in this variant, apart from the base")
