"""Tables laid out by the hours of the local day: with numbered hours, or with 24 rows even when the clocks change."""

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from pipeline.ingest.parsing import Table, times
from pipeline.ingest.parsing.reading import Caution

_HOUR, _PERIOD = "hours?|hr|he|h|hora|ora|heure|stunde|uur|hodina|godzina", "periodo?|quarter|interval|isp|mtu|ptu|qh?"
NUMBER_COLUMN = re.compile(rf"(delivery_|settlement_)?({_HOUR}|{_PERIOD})(_(ending|of_day|number|no))?")
# Such as 7, H07, Hour 3B, Hour 7 Q2, or 06 - 07.
_AFTER_NUMBER = r"(?:_?(?P<twice>[ab]))?(?:_0|_?q(?P<quarter>[1-4])|_(?P<to>\d\d))?"
_NUMBER = rf"^(?:{_HOUR}|{_PERIOD})?_?(?P<number>\d{{1,3}}){_AFTER_NUMBER}$"
_FEWEST_HOURS = 23
_ROUNDING = 0.011


def hour_columns(header: Iterable[str]) -> list[str]:
    found = [column for column in header if re.match(_NUMBER, column)]
    return found if len(found) >= _FEWEST_HOURS else []


def hours_as_rows(table: Table, day: str) -> Table:
    """A row a day becomes a row a period, with the columns `hour` and `value`. Its daily averages are dropped."""
    hours = hour_columns(table.headers)
    kept = [column for column in table.headers if (column == day or not table.has_numbers(column))]
    table.note_unread([*hours, *kept])
    cells = table.cells[hours].set_axis([table.headers[column] for column in hours], axis="columns")
    cells = cells.melt(var_name="hour", value_name="value", ignore_index=False).sort_index(kind="stable")
    cells = cells.join(table.cells[kept])
    cells.index = cells.index + cells.groupby(level=0).cumcount().to_numpy() / 1000
    headers = {column: table.headers.get(column, column) for column in cells}
    return replace(table, cells=cells, headers=headers, hints=replace(table.hints, value_columns=()))


def with_times(table: Table, day: str, values: Iterable[str]) -> Table:
    """If the table numbers its periods: with their starts in the column `day`, and their lengths in `minutes`."""
    column, *finer = [name for name in table.headers if NUMBER_COLUMN.fullmatch(name) and name != day] or [""]
    if not column or ":" in table.first(column):
        return replace(table, hints=replace(table.hints, time_column=column or table.hints.time_column))
    if finer and set(table.sample(finer[0])) == set("1234"):
        table = table.with_column(column, table.text(column) + " Q" + table.text(finer[0]))
    table = table.only(~pd.concat([table.blank(name) for name in values], axis="columns").all(axis="columns"))
    zone = times.zone_in(day) or times.zone_in(column) or table.hints.timezone or times.LOCAL
    parts, days = table.keys(column).str.extract(_NUMBER), times.days(table, day)
    table.refuse_any(parts["number"].isna(), column, "is not the number of an hour, such as 7 or 3B")
    number = parts["number"].astype(int)
    in_hours = number.max() <= 25 and (number.max() >= _FEWEST_HOURS or not re.search(_PERIOD, column))
    step = 60 if in_hours else 30 if 46 <= number.max() <= 50 else 15
    midnight, next_midnight = ((days + pd.Timedelta(days=ahead)).dt.tz_localize(zone) for ahead in (0, 1))
    day_minutes = (next_midnight - midnight) // pd.Timedelta(minutes=1)
    if step == 15 and number.max() < 92:
        table.refuse(f"column {table.headers[column]!r} numbers no whole day, so its periods' length is not known")
    from_one = not (number.min() == 0 or parts["to"].notna().any())
    if from_one and not (table.hints.times_are or (number * step >= day_minutes.clip(upper=24 * 60)).any()):
        table.refuse(f"is hour 1 in {table.headers[column]!r} 00:00 to 01:00? Then pass --times-are ends, else starts")
    start = (number - (from_one and table.hints.times_are != "starts")) * step
    # On the day of a clock change, some count the hours that pass, 23 or 25, and others follow the clock.
    counted = start.groupby(days).transform("max") + step == day_minutes
    table.refuse_any(~counted & (start >= 24 * 60), column, "is past the end of its day")
    if parts["quarter"].notna().any():
        start, step = start + (parts["quarter"].fillna("1").astype(int) - 1) * 15, 15
    clock, winter = days + pd.to_timedelta(start, "min"), parts["twice"] == "b"
    exact = clock.dt.tz_localize(zone, ambiguous=~winter.to_numpy(), nonexistent="NaT")
    exact = exact.mask(counted, midnight + pd.to_timedelta(start, "min"))
    settled = (day_minutes != 24 * 60) & (counted | winter.groupby(days).transform("any"))
    text = clock.dt.strftime("%Y-%m-%d %H:%M").mask(settled, exact.dt.strftime("%Y-%m-%d %H:%M%z"))
    table.notes.append(f"the numbered periods were counted from midnight in {zone}")
    table = table.with_column(day, text).with_column("minutes", pd.Series(step, text.index), table.headers[column])
    hints = replace(table.hints, time_column=day, timezone=zone, times_are="starts")
    return replace(table.without(column), hints=hints)


def without_made_up_hours(table: Table, column: str, values: pd.DataFrame, series: pd.Series) -> Table:
    """In spring such a table fills in the hour that is skipped, and in autumn one row stands for two hours."""
    stated = times.zone_in(column) or table.clock or table.hints.timezone
    zone = times.LOCAL if stated in (None, "UTC") else str(stated)
    clock = times.clock_times(table, column, None)
    unclear = clock.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna()
    if not unclear.any() or table.clock == "UTC":
        return table
    skipped = times.is_skipped_hour(clock, zone)
    # The same minute of the hours before and after.
    hours = values.loc[clock.sort_values().index].groupby([series, clock.dt.minute])
    earlier, before, after = (hours.shift(by).loc[values.index] for by in (2, 1, -1))
    is_mean = (values - (before + after) / 2).abs() < _ROUNDING
    by_chance = ((values - before).abs() < 3 * _ROUNDING) | ((values - 2 * before + earlier).abs() < 3 * _ROUNDING)
    filled_in = (is_mean & ~by_chance).any(axis="columns") | values.isna().all(axis="columns")
    if stated in (None, "UTC"):
        if skipped.any() and filled_in[skipped].all():
            doubt = f"is an hour that the clocks skip, and seems filled in; for local times pass --timezone {zone}"
            table.refuse_any(skipped & (not stated), column, doubt)
            table.notes.append(Caution(f"{clock[skipped].iloc[0]} {doubt}"))
        return table
    copied = (is_mean | values.eq(before) | values.eq(after) | values.fillna(0).eq(0)).all(axis="columns")
    made_up = skipped & (filled_in | copied)
    day = clock.groupby([series, clock.dt.normalize()])
    once = (day.transform("nunique") == day.transform("size")) & (day.transform("size") % 24 == 0)
    merged = unclear & ~skipped & once & bool(table.hints.timezone or made_up.any())
    return table.leaving_out(made_up | merged, column, "made up to give the day of a clock change 24 hours")
