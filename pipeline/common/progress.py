"""Showing how far a long task is, and the time left: as a bar on a terminal, and in a log twice a minute."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

_LOG_INTERVAL_S = 30


def progress(items: Iterable[Any] | None, label: str, unit: str, total: int | None = None) -> "tqdm[Any]":
    interval_s = 0.2 if sys.stderr.isatty() else _LOG_INTERVAL_S
    return tqdm(items, label, total, leave=False, unit=unit, mininterval=interval_s, delay=interval_s, smoothing=0)
