"""What the forecast of a zone without a market model leans on, in one period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.estimate.prices.predictors import PastPrices
from pipeline.known.forecasts import KINDS
from pipeline.learning.lags import gapless
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import Run
from pipeline.workflows.reproduction import basis_of

_PEERS = 3


@dataclass(frozen=True)
class Peer:
    zone: str
    correlation: float  # of the two prices' changes, over the last months
    final_eur_mwh: float
    last_auction_eur_mwh: float


@dataclass(frozen=True)
class Leaning:
    """The last auction is the last that the run knew, in the same clock hour."""

    members_eur_mwh: dict[str, float]  # the statistical forecasts
    last_auction_eur_mwh: float
    inputs_mw: dict[str, tuple[float, float]]  # load, wind and solar: in this hour, and in that of the last auction
    peers: tuple[Peer, ...]


def leaning(home: Home, run: Run, zone: str, time: pd.Timestamp, finals: dict[str, float]) -> Leaning:
    inputs, features = basis_of(home, run).inputs(run.record.delivery_day), run.solution.table("features")
    own = features[(features["zone"] == zone) & (features["time"] == time)].iloc[0]
    past, last = PastPrices(inputs), (-1 - max(1, inputs.lead_days), time.hour)
    auctions = {name: float(gapless(grid)[last]) for name, grid in inputs.prices.items()}
    correlation = dict(zip(past.zones, past.correlation[past.zones.index(zone)].tolist(), strict=True))
    peers = sorted(correlation.keys() & finals.keys() - {zone}, key=lambda it: (-correlation[it], it))[:_PEERS]
    held = {kind: mw for kind in KINDS if np.any(mw := inputs.forecasts.mw.get((kind, zone), np.zeros(1)))}
    return Leaning(
        {name: float(own[column]) for name in MEMBER_SHARES if (column := f"{name}_eur_mwh") in own},
        auctions[zone],
        {kind: (float(mw[-1, time.hour]), float(mw[last])) for kind, mw in held.items()},
        tuple(Peer(name, correlation[name], finals[name], auctions[name]) for name in peers),
    )
