"""A scorecard as text for the terminal, and as JSON."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import pandas as pd

from pipeline.common.text import printable
from pipeline.scoring.battery import BATTERY
from pipeline.scoring.scores import MODELS, SLICES, Scorecard

_SIGNIFICANT = 0.05
_MORE = "--detail adds every model and slice, the tests, the borders, generation and net positions."
_DETAIL = {
    "hours": ("hours", "{:.0f}"),
    "mae_eur_mwh": ("MAE", "{:.2f}"),
    "rmse_eur_mwh": ("RMSE", "{:.2f}"),
    "bias_eur_mwh": ("bias", "{:+.2f}"),
    "daily_mae_eur_mwh": ("daily MAE", "{:.2f}"),
    "relative_to_yesterday": ("/yesterday", "{:.2f}"),
    "relative_to_last_week": ("/last week", "{:.2f}"),
    "pinball_eur_mwh": ("pinball", "{:.2f}"),
    "coverage_80": ("in 80% band", "{:.1%}"),
}
_TAILS = {"share_above_q95": ("above q95", "{:.1%}"), "share_below_q05": ("below q05", "{:.1%}")}
_CHOSEN_BY_FORECAST = ("tight", "glut", "new_regime")
_PRODUCT = {
    "days": ("days", "{:.0f}"),
    "mean_eur_mwh": ("mean", "{:.2f}"),
    "mae_eur_mwh": ("MAE", "{:.2f}"),
    "bias_eur_mwh": ("bias", "{:+.2f}"),
    "crps_eur_mwh": ("CRPS", "{:.2f}"),
    "coverage_80": ("in 80% band", "{:.1%}"),
}
_PATH = {
    "days": ("days", "{:.0f}"),
    "energy_score_eur_mwh": ("energy", "{:.2f}"),
    "variogram_score_eur_mwh": ("variogram", "{:.0f}"),
}
_QUANTITY = {
    "hours": ("hours", "{:.0f}"),
    "modelled_mw": ("modelled", "{:.0f}"),
    "observed_mw": ("observed", "{:.0f}"),
    "mae_mw": ("MAE", "{:.0f}"),
    "bias_mw": ("bias", "{:+.0f}"),
}
_TEST = {
    "days": ("days", "{:.0f}"),
    "difference_eur_mwh": ("difference", "{:+.2f}"),
    "statistic": ("statistic", "{:+.2f}"),
    "p_value": ("p-value", "{:.3f}"),
}
_AGAINST = {
    "days": _TEST["days"],
    "hours": _DETAIL["hours"],
    "mae_eur_mwh": ("our MAE", "{:.2f}"),
    "their_mae_eur_mwh": ("their MAE", "{:.2f}"),
    "p_value": _TEST["p_value"],
    "verdict": ("final is", "{}"),
}


def as_json(card: Scorecard, against: pd.DataFrame | None = None) -> str:
    tables = {name: getattr(card, name) for name in ("prices", "tests", "generation", "net_positions", "battery")}
    tables |= {name: getattr(card.on_paths, name) for name in ("products", "borders", "paths")}
    tables |= {} if against is None else {"against": against}
    records = {name: rows.astype(object).where(rows.notna(), None).to_dict("records") for name, rows in tables.items()}
    head = {"first": str(card.first), "last": str(card.last), "days": asdict(card.days)}
    return json.dumps(head | records, allow_nan=False)


def as_text(card: Scorecard, detail: bool, comparisons: Sequence[str] = ()) -> str:
    days = card.days
    heading = (
        f"{card.first} to {card.last}: {days.forecast} of {days.requested} days forecast "
        f"({days.live} live, {days.forecast - days.live} backfilled)"
        + ("" if card.timing.is_default else f", seen from {card.timing}")
        + (f". HINDSIGHT on {days.hindsight} days" if days.hindsight else "")
    )
    modelled = card.prices.loc[card.prices["model"] == "chp", "zone"]
    tables = {name: getattr(card, name) for name in ("prices", "tests", "battery")}
    main = replace(card, **{name: rows[rows["zone"].isin(modelled)] for name, rows in tables.items()})
    baseload = main.prices[main.prices["slice"] == "baseload"]
    sections = [heading, f"Mean absolute error, EUR/MWh\n{_by_zone(baseload, 'model', MODELS)}"]
    sections += [*comparisons, *_battery(main.battery), *_on_paths(card, modelled, detail)]
    sections += _every_table(card) if detail else [*_summary(main), *_other_zones(card, modelled), _MORE]
    return "\n\n".join(sections)


def against_text(name: str, rows: pd.DataFrame) -> str:
    verdicts = list(map(_verdict, rows["mae_eur_mwh"] - rows["their_mae_eur_mwh"], rows["p_value"]))
    table = _table(rows.assign(verdict=verdicts), ["zone"], _AGAINST)
    heading = f"final against {printable(name)} on the same periods, EUR/MWh (Diebold-Mariano; 28 days are needed)"
    return f"{heading}{'. HINDSIGHT on some days' if rows['hindsight'].any() else ''}\n{table}"


def against_warnings(name: str, rows: pd.DataFrame) -> list[str]:
    if rows.empty:
        return [f"no period has an auction price, and forecasts of the base and of {name} from the same moment"]
    return [f"the comparison with {name} has hindsight on some days"] if rows["hindsight"].any() else []


def warnings_of(card: Scorecard) -> list[str]:
    days, lines = card.days, []
    if days.forecast < days.requested:
        lines.append(f"{days.requested - days.forecast} of the days have no forecast and are left out")
    scored_days = card.prices.query("model == 'chp' and slice == 'baseload'")["days"]
    if unscored := days.forecast - min(scored_days, default=0):
        lines.append(f"up to {unscored} forecast days of a zone have no auction price and are left out")
    if days.not_converged:
        lines.append(f"the prices of {days.not_converged} days did not converge; they are scored as published")
    if days.poor > days.not_converged:
        lines.append(f"{days.poor} days are poor; they are scored as published")
    if days.hindsight:
        lines.append(f"{days.hindsight} days are hindsight: they knew day-ahead forecasts, so this is no live error")
    return lines


def _battery(rows: pd.DataFrame) -> list[str]:
    if rows.empty:
        return []
    shares = rows.assign(text=rows["share_of_perfect"].map("{:.1%}".format, na_action="ignore"))
    perfect = rows[rows["model"] == "final"].assign(model="perfect, EUR a day")
    perfect["text"] = (perfect["perfect_eur"] / perfect["days"]).map("{:.0f}".format)
    table = _by_zone(pd.concat([shares, perfect]), "model", (*MODELS, *perfect["model"][:1]), "text")
    return [f"Earnings of a {BATTERY} scheduled on each forecast, as a share of perfect foresight\n{table}"]


def _on_paths(card: Scorecard, modelled: pd.Series, detail: bool) -> list[str]:
    scores = card.on_paths
    lacking = [f"{scores.days_without_paths} of the days have no paths, and so no products."]
    if (products := scores.products).empty:
        return lacking[: scores.days_without_paths]
    shown = products if detail else products[products["zone"].isin(modelled)]
    return [
        f"Products, EUR/MWh\n{_table(shown, ['product', 'zone'], _PRODUCT)}",
        *([f"Borders, EUR/MWh\n{_table(scores.borders, ['zone', 'to_zone'], _PRODUCT)}"] if detail else []),
        f"Paths, by hour (lower is better)\n{_table(scores.paths, ['zone'], _PATH)}",
        *lacking[: scores.days_without_paths],
    ]


def _summary(card: Scorecard) -> list[str]:
    final = card.prices[card.prices["model"] == "final"]
    tests = card.tests[card.tests["model"] == "final"]
    verdicts = tests.assign(verdict=list(map(_verdict, tests["difference_eur_mwh"], tests["p_value"])))
    sections = [
        f"final in every period, EUR/MWh\n{_table(final[final['slice'] == 'baseload'], ['zone'], _DETAIL)}",
        f"Mean absolute error of final by slice, EUR/MWh\n{_by_zone(final, 'slice', SLICES)}",
    ]
    if len(hard := final[final["slice"].isin(_CHOSEN_BY_FORECAST)]):
        columns = {name: _DETAIL[name] for name in ("hours", "pinball_eur_mwh")} | _TAILS
        sections.append(
            f"Bands in hard periods (honest ones leave 5% each side)\n{_table(hard, ['slice', 'zone'], columns)}"
        )
    if tests["p_value"].notna().any():
        table = _by_zone(verdicts, "benchmark", MODELS, "verdict")
        sections.append(f"final against the others (Diebold-Mariano, at {_SIGNIFICANT:.0%})\n{table}")
    return sections


def _other_zones(card: Scorecard, modelled: pd.Series) -> list[str]:
    final = card.prices.query("model == 'final' and slice == 'baseload'")
    rows = final[~final["zone"].isin(modelled)].merge(card.battery[["zone", "model", "share_of_perfect"]], how="left")
    columns = _DETAIL | {"share_of_perfect": ("battery", "{:.1%}")}
    return [f"final in the other zones, EUR/MWh\n{_table(rows, ['zone'], columns)}"] if len(rows) else []


def _every_table(card: Scorecard) -> list[str]:
    sections = [
        f"Slice {name}, EUR/MWh\n"
        + _table(card.prices[card.prices["slice"] == name], ["zone", "model"], _DETAIL | _TAILS)
        for name in SLICES
    ]
    return [
        *sections,
        "Diebold-Mariano tests on daily MAE (below zero the model is better; 28 days are needed)\n"
        + _table(card.tests, ["zone", "model", "benchmark"], _TEST),
        f"Mean generation, MW\n{_table(card.generation, ['zone', 'technology'], _QUANTITY)}",
        "Mean net export, MW (a coupled zone's without its CH and GB borders)\n"
        + _table(card.net_positions, ["zone"], _QUANTITY),
    ]


def _verdict(difference: float, p_value: float) -> str:
    if pd.isna(p_value):
        return "-"
    if p_value >= _SIGNIFICANT:
        return "unclear"
    return "better" if difference < 0 else "worse"


def _by_zone(rows: pd.DataFrame, key: str, order: tuple[str, ...], value: str = "mae_eur_mwh") -> str:
    table = rows.pivot(index=key, columns="zone", values=value)
    table = table.loc[[name for name in order if name in table.index]].rename_axis(index=None, columns=None)
    return table.to_string(float_format="{:.2f}".format, na_rep="-", col_space=8)


def _table(rows: pd.DataFrame, keys: list[str], columns: Mapping[str, tuple[str, str]]) -> str:
    if rows.empty:
        return "nothing to compare"
    shown = {
        title: rows[name].map(pattern.format, na_action="ignore").where(rows[name].notna(), "-")
        for name, (title, pattern) in columns.items()
    }
    return rows[keys].assign(**shown).to_string(index=False, col_space=6)
