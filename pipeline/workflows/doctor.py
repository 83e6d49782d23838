"""One small request to each enabled service, read by the real parser: what works, how fresh it is, and what to do."""

import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.common.text import aligned, printable
from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import FeedError, Pace
from pipeline.ingest.clients.service_settings import ServiceSettings
from pipeline.ingest.clients.source import Source
from pipeline.ingest.fetching.coverage import FUEL_GAP_DAYS
from pipeline.ingest.fetching.roster import WEATHER_HOSTS, Roster
from pipeline.ingest.rows.soundness import sound_rows
from pipeline.ingest.sources.open_meteo.client import download, download_run
from pipeline.settings import Settings
from pipeline.store.home import Home

# What each service is asked for. All of it should be out for today, whatever the hour.
_SAMPLES = {
    "entsoe": ("prices", ("FR",)),
    "jao": ("flow_based", ()),
    "smard": ("prices", ("DE_LU",)),
    "energy_charts": ("load_forecast", ("FR",)),
    "elia": ("renewable_forecast", ("BE",)),
    "ned": ("renewable_forecast", ("NL",)),
    "nord_pool": ("early_prices", ("GB",)),
    "neso": ("early_prices", ("GB",)),
    "nve": ("reservoir", ("NO_2",)),
    "sfoe": ("reservoir", ("CH",)),
    "yahoo": ("fuel_prices", ("gas_eur_mwh",)),
    "eex_gas": ("fuel_prices", ("gas_day_ahead_eur_mwh",)),
    "eex_carbon": ("fuel_prices", ("co2_eur_t",)),
}
_WEATHER_ZONE, _WEATHER_AGES_DAYS = "BE", dict(zip(WEATHER_HOSTS, (0, 2, 1), strict=True))
# The first is tried with NESO, and the others by the outlook.
_NOT_LISTED = ("ecb", "open_meteo_ensemble", "open_meteo_seasonal")
_RESERVOIR_LAG_DAYS = 21
_KEYS = {"entsoe": "entsoe_key", "ned": "ned_key"} | dict.fromkeys(_WEATHER_AGES_DAYS, "open_meteo_key")
_WITHOUT_KEY = {
    "entsoe": "Optional. Set ENTSOE_API_KEY for outages, EXAA and a faster morning",
    "ned": "Optional. Set feeds.ned_key for NED's Dutch wind and solar",
}
_REPORT = "run `hullcast doctor --save FOLDER` and report it with that folder"
# The first of these that a failure's cause mentions gives the advice.
_ADVICE = (
    (("Professional",), "Take that plan, or set feeds.{name}.enabled = false"),
    (("quota",), "Wait until then, or take a paid plan"),
    (("the key", "API key"), "Check feeds.{key}"),
    (("certificate",), "Point REQUESTS_CA_BUNDLE at your network's certificates"),
    (("no connection", "access was refused"), "Check the network, HTTPS_PROXY and feeds.{name}.url"),
    (("HTTP 429",), "Wait ten minutes. If it recurs, lower feeds.{name}.requests_per_minute"),
    (("HTTP 5", "HTTP 408", "no reply", "connection broke"), "The service is in trouble; try again later"),
    (("HTTP 404", "HTTP 3"), "Check feeds.{name}.url; the service may have moved"),
)


@dataclass(frozen=True)
class Finding:
    service: str
    result: str  # works, stale, empty, failed, no key or off
    detail: str = ""
    newest: date | None = None
    advice: str = ""

    @property
    def is_trouble(self) -> bool:
        return self.result in ("stale", "empty", "failed")


@dataclass(frozen=True)
class _Sample:
    what: str
    newest: date | None
    expected: date
    advice: str = ""


def examine(settings: Settings, save_to: Path | None = None) -> list[Finding]:
    """Nothing is stored in the user's home. `save_to` receives the replies, refusals included, without keys."""
    feeds = settings.feeds.model_copy(update={"attempts": 1, "keyless_neighbour_forecasts": True})
    today, pace = market_time.delivery_day(market_time.now()), Pace(None)
    if save_to:
        save_to.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Home.open(folder)
        with closing(Roster(scratch, settings.model_copy(update={"feeds": feeds}), pace, pace)) as roster:
            # Of two sources at one service, the first is the usual one.
            asks = {source.service.name: partial(_series, source, today) for source in reversed(roster.sources)}
            for source in roster.sources:
                if source.rationed and not feeds.entsoe_secret():
                    asks[source.service.name] = partial(_each_zones_load, source, list(settings.market.zones), today)
            for service in roster.services:
                service.keeps_refusals = True
                if service.name in _WEATHER_AGES_DAYS and service.settings.enabled:
                    asks[service.name] = partial(_weather, service, feeds.weather_models, today)
            with ThreadPoolExecutor(max(len(asks), 1)) as pool:
                found = dict(zip(asks, pool.map(_finding, asks, asks.values()), strict=True))
        for path in scratch.downloads.glob("*/*") if save_to else ():
            shutil.copy(path, str(save_to))
    services = sorted((name, value) for name, value in feeds if isinstance(value, ServiceSettings))
    services = [(name, value) for name, value in services if name not in _NOT_LISTED]
    return [found.get(name) or _not_asked(name, value) for name, value in services]


def findings_text(findings: list[Finding]) -> str:
    rows = [
        (found.service, found.result, str(found.newest or ""), printable(found.detail), found.advice)
        for found in findings
    ]
    return aligned([("service", "result", "newest day", "reply", "what to do"), *rows], left=5, indent="")


def _not_asked(name: str, service: ServiceSettings) -> Finding:
    if service.enabled and name in _WITHOUT_KEY:
        return Finding(name, "no key", advice=_WITHOUT_KEY[name])
    return Finding(name, "off")


def _finding(name: str, ask: Callable[[], _Sample]) -> Finding:
    try:
        sample = ask()
    except Exception as error:
        cause = str(error) if isinstance(error, FeedError | InputError) else f"{type(error).__name__}: {error}"
        advice = next(
            (text for signs, text in _ADVICE if any(sign in cause for sign in signs)),
            f"The service may have changed; upgrade, or {_REPORT}",
        )
        cause = cause.removesuffix(", after 1 attempts")
        return Finding(name, "failed", cause[:100], advice=advice.format(name=name, key=_KEYS.get(name)))
    if sample.newest and sample.newest >= sample.expected:
        return Finding(name, "works", sample.what, sample.newest, sample.advice)
    advice = f"It should reach {sample.expected}. Try again later; if this lasts, {_REPORT}"
    return Finding(name, "stale" if sample.newest else "empty", sample.what, sample.newest, advice)


def _series(source: Source, today: date) -> _Sample:
    dataset, subject = _SAMPLES[source.service.name]
    # A closing price is a day old at best, and older after days without trading.
    expected = today - timedelta(FUEL_GAP_DAYS[subject[0]] + 1) if dataset == "fuel_prices" else today
    # NESO may be a day late, and a week's level comes well after its Monday.
    expected -= timedelta(_RESERVOIR_LAG_DAYS if dataset == "reservoir" else source.service.name == "neso")
    first = expected - timedelta(7) if expected < today else today
    # In January the newest carbon price may be in the report of the year before.
    last = expected if subject == ("co2_eur_t",) and today.timetuple().tm_yday <= 14 else today
    tables = source.sample(Need(dataset, subject, first, last)) or {}
    if dataset not in tables or tables[dataset].empty:
        return _Sample(f"no rows of {dataset}", None, expected)
    rows, dropped = sound_rows(dataset, tables[dataset])
    if dropped:
        raise InputError(dropped[0])
    newest = rows["date"].max().date() if "date" in rows else market_time.delivery_day(rows["time"].max())
    return _Sample(f"{len(rows):,} rows of {dataset}", newest, expected)


def _each_zones_load(source: Source, zones: list[str], today: date) -> _Sample:
    """Without a key, the zones beside Germany have no other source of forecasts."""
    needs = [Need("load_forecast", (zone,), today, today) for zone in zones if zone != "DE_LU" or len(zones) == 1]
    found = {
        need.label: len((source.sample(need) or {}).get(need.dataset, ())) for need in needs if source.serves(need)
    }
    held, lacking = ([zone for zone, rows in found.items() if bool(rows) is it] for it in (True, False))
    advice = f"It has none for {' '.join(lacking)}, so actual values stand in. A key is better" if lacking else ""
    return _Sample(f"load forecasts for {' '.join(held) or 'no zone'}", today if held else None, today, advice)


def _weather(service: Service, models: tuple[str, ...], today: date) -> _Sample:
    age_days = _WEATHER_AGES_DAYS[service.name]
    if service.name == "open_meteo_runs":
        hours = download_run(service, [_WEATHER_ZONE], today - timedelta(age_days), models)
    else:
        hours = download(service, _WEATHER_ZONE, today, today, models, age_days)
    whole = hours.dropna()
    return _Sample(f"{len(whole)} hours of weather", whole.index[-1].date() if len(whole) else None, today)
