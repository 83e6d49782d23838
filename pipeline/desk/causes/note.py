"""The morning note, in Markdown: why the forecast moved, where it stands, and what would move it."""

import re

import pandas as pd

from pipeline.common.fallbacks import Quality
from pipeline.common.market_time import BRUSSELS
from pipeline.desk.causes.moves import Moves
from pipeline.desk.causes.reports import by_cause
from pipeline.desk.causes.sensitivities import baseload_steps, stored_sensitivities
from pipeline.desk.causes.split import blocks
from pipeline.desk.what_if.repricer import prices_of
from pipeline.store.home import Home
from pipeline.workflows.run_report import warnings_of

_NOTABLE_EUR_MWH, _MOST_CAUSES = 0.5, 3


def morning_note(home: Home, found: Moves, zones: list[str]) -> str:
    run, final = found.run, found.run.table("final")
    day, earlier, levels = run.record.delivery_day, found.since.record.delivery_day, blocks(prices_of(final))
    since = (
        f"run {found.since.run_id}" if earlier == day else f"the forecast for {earlier:%A} {earlier.day} {earlier:%B}"
    )
    sections = [
        f"# Day-ahead power, {day:%A} {day.day} {day:%B %Y}",
        "**This forecast is poor: see the caveats.**" if run.quality is Quality.POOR else "",
        f"Baseload in EUR/MWh, against {since}:",
        "\n".join(_headline(zone, levels.loc[zone, "baseload_eur_mwh"], found.rows) for zone in zones),
        f"## Why it moved\n\n{_table(by_cause(found.rows, 'baseload_eur_mwh', zones, 'change'))}",
        f"## The day\n\n{_table(_shape(final, levels, zones))}",
    ]
    if (steps := stored_sensitivities(home, run)) is not None and (lines := _steps(baseload_steps(steps), zones)):
        sections.append("## If residual load is off\n\n" + "\n".join(lines))
    if caveats := [*warnings_of(run), *found.warnings]:
        # They may quote a user's names.
        sections.append("## Caveats\n\n" + "\n".join("- " + re.sub(r"[\\`*\[\]<>&]", r"\\\g<0>", it) for it in caveats))
    sections.append(f"Run {run.run_id}, as of {run.record.moment.as_of.astimezone(BRUSSELS):%Y-%m-%d %H:%M %Z}.")
    return "\n\n".join(filter(None, sections))


def _headline(zone: str, baseload_eur_mwh: float, moves: pd.DataFrame) -> str:
    parts = moves[moves["zone"] == zone].set_index("cause")["baseload_eur_mwh"]
    largest = parts[parts.abs() >= _NOTABLE_EUR_MWH].sort_values(key=abs, ascending=False)[:_MOST_CAUSES]
    causes = ", ".join(f"{cause.replace('_', ' ')} {part:+.1f}" for cause, part in largest.items())
    return f"- **{zone} {baseload_eur_mwh:z.2f}** ({parts.sum():+z.2f})" + (f": {causes}" if causes else "")


def _shape(final: pd.DataFrame, levels: pd.DataFrame, zones: list[str]) -> list[list[str]]:
    rows = [["", "peak 08-20", "dearest period", "its 80 % band", "cheapest period", "spike risk", "below zero"]]
    for zone in zones:
        own = final[final["zone"] == zone].sort_values("price_eur_mwh", kind="stable")
        low, high = own.iloc[0], own.iloc[-1]
        dear, cheap = (f"{it['price_eur_mwh']:z.0f} at {it['time'].tz_convert(BRUSSELS):%H:%M}" for it in (high, low))
        risks = (f"{own[it].max():.0%}" if it in own else "" for it in ("spike_probability", "negative_probability"))
        band = f"{high['q10']:z.0f} to {high['q90']:z.0f}" if pd.notna(high["q10"]) else ""
        rows.append([zone, f"{levels.loc[zone, 'peak_eur_mwh']:z.2f}", dear, band, cheap, *risks])
    return rows


def _steps(table: pd.DataFrame, zones: list[str]) -> list[str]:
    lines = []
    for zone in (it for it in zones if it in table):
        mw = min(abs((own := table.loc[zone, zone]).index))
        lines.append(f"- {zone}: {own[mw]:+z.1f} with {mw / 1000:g} GW more, {own[-mw]:+z.1f} with as much less")
    return lines


def _table(rows: list[list[str]]) -> str:
    rule = ["---", *["--:"] * (len(rows[0]) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:]))
