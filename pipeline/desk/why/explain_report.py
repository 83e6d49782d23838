"""An explanation as text for the terminal, and as JSON."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from pipeline.common.text import aligned, printable
from pipeline.desk.stored_day import CLOCK
from pipeline.desk.why.explanation import Explanation
from pipeline.desk.why.margin import Parts
from pipeline.desk.why.spread import Limit, Spread

_MOST_OFFERS = 12
_TITLES = {"other_costs": "O&M, mark-up", "start_and_no_load": "start, no-load", "hourly_mean": "to the hour's mean"}
_MEMBERS = {
    "ridge": "ridge regression",
    "trees": "boosted trees",
    "net": "neural network",
    "recent": "recent weeks' fit",
}
_ALWAYS_SHOWN = ("fuel", "carbon", "start_and_no_load")


@dataclass(frozen=True)
class Passage:
    """A heading over a table whose first `text_columns` are words and whose others are figures."""

    heading: str
    rows: list[list[str]] = field(default_factory=list)
    text_columns: int = 1
    footnote: str = ""
    has_titles: bool = False  # in its first row


def as_json(found: Explanation) -> str:
    return json.dumps(asdict(found) | {"time": found.time.isoformat()})


def as_text(found: Explanation) -> str:
    parts = (
        (it.heading, aligned(it.rows, it.text_columns), it.footnote and f"  {it.footnote}") for it in passages(found)
    )
    return "\n\n".join("\n".join(filter(None, lines)) for lines in parts)


def as_table(found: Explanation) -> pd.DataFrame:
    """The main figures, each with its `kind`, `name`, `eur_mwh` and `mw`."""
    rows: list[tuple[str, str, float | None, float | None]] = [
        ("price", name, price, None)
        for name, price in (found.prices_eur_mwh | {"auction": found.observed_eur_mwh}).items()
    ]
    rows += [("part", *it, None) for it in (asdict(found.parts_eur_mwh) if found.parts_eur_mwh else {}).items()]
    rows += [("offer", it.name, None, it.power_mw) for it in found.margin]
    for it in found.spreads:
        rows += [("spread", it.against, it.final_eur_mwh, None), ("chp_spread", it.against, it.spread_eur_mwh, None)]
    if leaning := found.leans_on:
        rows += [("statistical", *it, None) for it in leaning.members_eur_mwh.items()]
        rows += [("peer", it.zone, it.final_eur_mwh, None) for it in leaning.peers]
        rows += [("input", kind, None, mw) for kind, (mw, _) in leaning.inputs_mw.items()]
    table = pd.DataFrame(rows, columns=["kind", "name", "eur_mwh", "mw"]).astype({"eur_mwh": float, "mw": float})
    table.attrs = json.loads(as_json(found))
    return table


def passages(found: Explanation) -> list[Passage]:
    """The steps to the forecast, then the margin or what else it leans on, then each spread."""
    run = f"run {found.run_id}" + (", HINDSIGHT" if found.hindsight else "")
    heading = f"{found.zone}, {found.time:%Y-%m-%d} {found.time:{CLOCK}}, EUR/MWh ({run})"
    rows = [[label, f"{price:z.2f}"] for label, price in _steps(found)]
    spreads = [_spread(found.zone, spread) for spread in found.spreads]
    return [Passage(heading, rows, footnote=_balance(found)), _leaning(found) or _margin(found), *spreads]


def _steps(found: Explanation) -> list[tuple[str, float]]:
    prices = {model: round(price, 2) for model, price in found.prices_eur_mwh.items()}
    final, last = prices["final"], "learnt correction" if found.learnt else "blend, with nothing learnt yet"
    if found.leans_on:
        steps = [("on its supply curve (chp)", prices["chp"])] if "chp" in prices else []
        steps += [(_MEMBERS.get(name, name), price) for name, price in found.leans_on.members_eur_mwh.items()]
        steps.append((f"their blend{', corrected' if found.learnt else ''}: forecast (final)", final))
    else:
        steps = [
            ("with every unit convex (dispatch)", prices["dispatch"]),
            ("+ start-up, no-load and minimum output", prices["chp"] - prices["dispatch"]),
            ("= convex hull price (chp)", prices["chp"]),
            (f"+ {last}", final - prices["chp"]),
            ("= forecast (final)", final),
        ]
    if found.observed_eur_mwh is not None:
        steps += [("+ error", round(found.observed_eur_mwh, 2) - final), ("= auction", found.observed_eur_mwh)]
    return steps


def _leaning(found: Explanation) -> Passage | None:
    if not (it := found.leans_on):
        return None
    own = [f"{found.zone} price", f"{found.prices_eur_mwh['final']:z.2f}", f"{it.last_auction_eur_mwh:z.2f}"]
    rows = [["", "forecast", "at the last auction"], own]
    rows += [[f"{found.zone} {kind}, MW", *(f"{mw:.0f}" for mw in both)] for kind, both in it.inputs_mw.items()]
    for peer in it.peers:
        prices = (f"{price:z.2f}" for price in (peer.final_eur_mwh, peer.last_auction_eur_mwh))
        rows.append([f"{peer.zone} price (correlation {peer.correlation:.2f})", *prices])
    heading = f"The plant of {found.zone} is not modelled. Its forecast leans on these, in the same hour"
    return Passage(heading, rows, has_titles=True)


def _balance(found: Explanation) -> str:
    lines = []
    if found.demand_mw is not None and (correction_mw := found.correction_mw) is not None:
        load_mw = found.demand_mw - correction_mw
        lines.append(
            f"Demand is a load of {load_mw:.0f} MW and a correction of {correction_mw:+.0f} MW from past prices."
        )
    if found.scarcity_mw:
        running = ", ".join(f"{zone} {mw:.0f} MW" for zone, mw in found.scarcity_mw.items())
        lines.append(f"Scarcity offers are running: {running}.")
    return " ".join(lines)


def _margin(found: Explanation) -> Passage:
    if not found.margin:
        return Passage("No offer is at the margin: the price lies between two offers, and any price there would clear.")
    price, offers = found.prices_eur_mwh["chp"], found.margin[:_MOST_OFFERS]
    splits = [_rounded(offer.parts_eur_mwh, price) for offer in offers]
    names = [name for name in splits[0] if name in _ALWAYS_SHOWN or any(split[name] for split in splits)]
    rows = [["offer", "zone", "why", "MW", *(_TITLES.get(name, name) for name in names), "= chp"]]
    for offer, split in zip(offers, splits, strict=True):
        labels = [printable(offer.name), offer.zone, offer.reason.replace("_", " "), f"{offer.power_mw:.0f}"]
        rows.append([*labels, *(f"{split[name]:.2f}" for name in names), f"{price:.2f}"])
    area = ", ".join(found.price_area)
    heading = f"At the margin in the price area ({area})"
    if offers[0].zone not in found.price_area:
        heading = f"Nothing is at the margin in the price area ({area}). At the margin in the area nearest in price"
    more = f"and {len(found.margin) - len(offers)} more; explain --json lists them" if found.margin != offers else ""
    return Passage(heading, rows, 3, more, has_titles=True)


def _rounded(parts: Parts, price: float) -> dict[str, float]:
    exact = asdict(parts)
    return dict(zip(exact, cents_adding_up(list(exact.values()), price), strict=True))


def _spread(zone: str, spread: Spread) -> Passage:
    forecast = "" if spread.final_eur_mwh is None else f"{spread.final_eur_mwh:+z.2f} in the forecast, "
    heading = f"{zone} minus {spread.against}: {forecast}{spread.spread_eur_mwh:+z.2f} in the convex hull price"
    exact = [*(limit.part_eur_mwh for limit in spread.limits), spread.unexplained_eur_mwh]
    *parts, rest = cents_adding_up(exact, spread.spread_eur_mwh)
    rows = [[f"{part:+8.2f}", _limit(it)] for it, part in zip(spread.limits, parts, strict=True) if part]
    if rest:
        rows.append([f"{rest:+8.2f}", "not explained by a binding limit"])
    return Passage(heading, rows, 2)


def _limit(limit: Limit) -> str:
    figures = f" ({limit.limit_mw:.0f} MW, shadow price {limit.shadow_price_eur_mw:.2f})"
    return printable(limit.name) + (figures if limit.shadow_price_eur_mw else "")


def cents_adding_up(parts: Sequence[float], total: float) -> list[float]:
    """Rounded to cents that add up to the rounded total: the parts that rounding moved most give way."""
    exact = 100 * np.array(parts, dtype=float)
    cents = exact.round()
    missing = round(100 * round(total, 2) - cents.sum())
    cents[np.argsort(np.sign(missing) * (cents - exact), kind="stable")[: abs(missing)]] += np.sign(missing)
    return (cents / 100 + 0.0).tolist()
