"""Wind and solar as offers: the forecast output, and the prices below which its owners switch it off."""

from pipeline.estimate.shared.forecast_profiles import hourly_mw, period_mw
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.offer import Offer
from pipeline.estimate.shared.supply_curve import SupplyCurve, bid_steps
from pipeline.estimate.shared.surplus_bids import learnt_bids


def renewable_curves(history: History, zone: str) -> list[SupplyCurve]:
    return [
        bid_steps(
            zone,
            kind,
            Offer(kind),
            learnt_bids(history, zone, bids),
            hourly_mw(history, kind, zone),
            period_mw(history, kind, zone),
        )
        for kind, bids in (("wind", history.market.wind_bids), ("solar", history.market.solar_bids))
    ]
