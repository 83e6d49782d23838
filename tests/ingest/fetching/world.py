"""A generated market behind the services' interfaces. Each item appears when it would in life."""

import io
import json
import re
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd

from pipeline.common import market_time
from pipeline.demo.generated_grid import flow_based_domain
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.demo.generated_zones import generated_zone
from pipeline.ingest.clients.service_settings import ServiceSettings
from pipeline.ingest.sources.feed_settings import FeedSettings
from pipeline.ingest.sources.smard.replies import FILTERS
from pipeline.ingest.vocabulary.zones import zone_of
from pipeline.store.inputs.datasets import DATASETS
from tests.ingest.fetching import replies, weather_service
from tests.ingest.fetching.server import Reply

SERVICES = [name for name, value in FeedSettings() if isinstance(value, ServiceSettings)]
KEY = "the-right-key-0123"
# Hours after the start of the delivery day before, at which a day's figures come out.
_PUBLISHED_AT = {"load_forecast": 10, "prices": 13, "net_position": 13, "renewable_forecast": 18}
_PUBLISHED_AT |= {"exaa": 10.5, "n2ex": 11, "elia": 11, "ned": 0}
_TYPES = {
    "nuclear": ("B14", "Nuclear"),
    "lignite": ("B02", "Fossil brown coal / lignite"),
    "hard_coal": ("B05", "Fossil hard coal"),
    "gas": ("B04", "Fossil gas"),
    "oil": ("B06", "Fossil oil"),
    "biomass": ("B01", "Biomass"),
    "other": ("B20", "Others"),
    "hydro_reservoir": ("B12", "Hydro water reservoir"),
    "hydro_run_of_river": ("B11", "Hydro Run-of-River"),
    "pumped_storage": ("B10", "Hydro pumped storage"),
    "solar": ("B16", "Solar"),
    "wind_onshore": ("B19", "Wind onshore"),
    "wind_offshore": ("B18", "Wind offshore"),
}


@cache
def _auction_report(rows):
    buffer = io.BytesIO()
    table = pd.DataFrame(rows, columns=["Date", "Contract", "Auction Price €/tCO2"])
    table.to_excel(buffer, startrow=5, startcol=1, index=False)
    return buffer.getvalue()


@cache
def _domain(start, end):
    hours = pd.DataFrame({"time": pd.date_range(start, end, freq="h", inclusive="left"), "minutes": 60})
    rows = flow_based_domain(hours).rename(columns=lambda name: name.removeprefix("ptdf_").replace("_LU", ""))
    return [replies.domain_row(**row) for row in rows.drop(columns="minutes").to_dict("records")]


class World:
    def __init__(self, day, days_before):
        self.day = day
        self.tables = generate_inputs(day - timedelta(days_before), day)
        self.series = {}
        for name, rows in self.tables.items():
            if DATASETS[name].value:
                for labels, part in rows.groupby(["zone", *(["technology"] if "technology" in rows else [])]):
                    values = part.set_index("time")[DATASETS[name].value]
                    # Hourly where the tests do not look closely, which keeps the replies small.
                    self.series[name, *labels] = values if name == "prices" else values.resample("h").mean().round(1)
        for zone in ("DE_LU", "AT"):
            self.series["exaa", zone] = self.series["prices", zone] + 3
        self.series["n2ex", "GB"] = self.series["prices", "FR"].resample("h").mean().round(2) + 10
        for technology in ("wind_onshore", "wind_offshore", "solar"):
            for service, zone, scale in (("elia", "BE", 1.02), ("ned", "NL", 3)):
                power_mw = scale * self.series["renewable_forecast", zone, technology]
                self.series[service, technology] = power_mw.repeat(4).set_axis(
                    pd.date_range(power_mw.index[0], periods=4 * len(power_mw), freq="15min")
                )

    def attach(self, server):
        server.handlers |= {name: getattr(self, name) for name in SERVICES if hasattr(self, name)}

    def published(self, key, start, end):
        now = market_time.now()
        today = market_time.delivery_day(now)
        if key[0] in _PUBLISHED_AT:
            out = now >= market_time.day_start(today) + timedelta(hours=_PUBLISHED_AT[key[0]])
            now = market_time.day_end(today + timedelta(out))
        values = self.series.get(key, self.series["prices", "BE"].iloc[:0])
        return values[(values.index >= start) & (values.index < min(end, now))]

    def entsoe(self, request):
        query = request.query
        if (given := request.headers.get("SECURITY_TOKEN") or query.get("securityToken")) != KEY:
            return Reply(f"<html>Unauthorized: {given}</html>".encode(), 401)
        kind, process = query["documentType"], query.get("processType", "A01")
        zone = zone_of(query.get("in_Domain") or query.get("outBiddingZone_Domain") or query["BiddingZone_Domain"])
        start, end = replies.utc(query["periodStart"]), replies.utc(query["periodEnd"])

        def found(key, fields, sign=0, amount="quantity", psr=None):
            values = self.published(key, start, end)
            if values.empty:
                return []
            points = replies.without_repeats(((sign * values).clip(lower=0) if sign else values).tolist())
            minutes = (values.index[1] - values.index[0]).seconds // 60
            return [replies.series(fields, replies.period(values.index[0], minutes, points, amount), psr=psr)]

        parts = []
        if kind == "A44":
            for auction, sequence in (("exaa", 2), ("prices", 1)):
                tag = {replies.SEQUENCE: sequence} if ("exaa", zone) in self.series else {}
                parts += found((auction, zone), {"in_Domain.mRID": zone} | tag, amount="price.amount")
        elif kind == "A65":
            parts = found(
                ("load_forecast" if process == "A01" else "load_actual", zone), {"outBiddingZone_Domain.mRID": zone}
            )
        elif kind in ("A69", "A75"):
            name = "renewable_forecast" if kind == "A69" else "generation"
            for technology, (code, _) in _TYPES.items():
                parts += found((name, zone, technology), {"inBiddingZone_Domain.mRID": zone}, psr=code)
        elif kind == "A25" and zone != "CH":
            for sign, ends in ((1, (zone, "REGION_CODE-----")), (-1, ("REGION_CODE-----", zone))):
                parts += found(("net_position", zone), {"out_Domain.mRID": ends[0], "in_Domain.mRID": ends[1]}, sign)
        elif kind == "A68":
            parts = [replies.yearly(zone, _TYPES[name][0], end.year, mw) for name, mw in self._capacity(zone).items()]
        elif kind == "A71":
            parts = [replies.yearly(zone, "B04", end.year, 400, mRID="U1", name=f"Riverside of {end.year}")]
        elif kind in ("A61", "A11"):
            ends = {"out_Domain.mRID": query["out_Domain"], "in_Domain.mRID": zone}
            hours = (end - start) // pd.Timedelta(hours=1)
            parts = [
                replies.series(ends, replies.period(start, 60, [900 if zone < "D" else 700] + [None] * (hours - 1)))
            ]
        elif kind == "A80" and zone == "BE" and "DocStatus" not in query:
            begins = market_time.day_start(self.day)
            return replies.zipped([replies.outage("one", begins, [0] * 30, f"{begins - timedelta(9):%Y-%m-%dT%H:%MZ}")])
        return replies.document(kind, *parts, process=process) if parts else replies.acknowledgement()

    def jao(self, request):
        hours = pd.date_range(request.query["FromUtc"], request.query["ToUtc"], freq="h", inclusive="left")
        fixed = {
            "atc": {"border_DE_DK1": 2100, "border_DK1_DE": 2200, "border_FR_IT": None, "border_ALBE_ALDE": 0},
            "lta": {"border_BE_FR": 300, "border_FR_BE": 400},
            "allocationConstraint": {"limitUp_PL": 1500, "limitDown_PL": 500, "limitUp_BE": None},
            "netPos": {"hub_ALBE": 100, "hub_ALDE": -100, "hub_DE": 50, "hub_FR": -50},
        }
        out_h = 8 if request.path == "preFinalComputation" else 10.5
        if market_time.now() < market_time.day_start(market_time.delivery_day(hours[0]) - timedelta(1)) + timedelta(
            hours=out_h
        ):
            rows = []
        elif request.path in fixed:
            rows = [{"dateTimeUtc": f"{hour:%Y-%m-%dT%H:%M:%SZ}"} | fixed[request.path] for hour in hours]
        else:
            rows = _domain(request.query["FromUtc"], request.query["ToUtc"])
        return replies.jao_page(rows, request.query)

    def smard(self, request):
        number, _, _, monday = request.path.rsplit("/", 1)[1].removesuffix(".json").split("_")
        start = pd.Timestamp(int(monday), unit="ms", tz="UTC")
        end = market_time.day_start(market_time.delivery_day(start) + timedelta(7))
        key = tuple(filter(None, FILTERS[int(number)]))
        values = self.published(key, start, end)
        if values.empty:
            return Reply(status=404)
        step = values.index[1] - values.index[0]
        week = values.reindex(pd.date_range(start, end, freq=step, inclusive="left"))
        pairs = [[int(time.timestamp() * 1000), None if np.isnan(value) else value] for time, value in week.items()]
        return json.dumps({"meta_data": {"version": 1}, "series": pairs}).encode()

    def energy_charts(self, request):
        query = request.query
        zone = zone_of(query.get("bzn") or query["country"])
        if request.path == "installed_power":
            # Each figure is that at the end of its year, so the running year has none.
            named = {_TYPES[name][1]: [0.9 * mw / 1000, mw / 1000, None] for name, mw in self._capacity(zone).items()}
            types = [{"name": name, "data": data} for name, data in named.items()]
            years = [str(self.day.year - back) for back in (2, 1, 0)]
            return json.dumps({"time": years, "production_types": types}).encode()
        span = pd.Timestamp(query["start"]), pd.Timestamp(query["end"])
        kind = query.get("production_type")
        key = {"price": ("prices", zone), "public_power": ("load_actual", zone)}.get(
            request.path, ("net_position", zone)
        )
        if kind:
            key = ("load_forecast", zone) if kind == "load" else ("renewable_forecast", zone, kind)
        values = self.published(key, *span)
        if values.empty:
            return Reply(status=404)
        reply = {"unix_seconds": values.index.as_unit("s").asi8.tolist()}
        if request.path == "price":
            reply |= {"price": values.tolist(), "unit": "EUR / MWh"}
        elif kind:
            reply |= {
                "forecast_values": values.tolist(),
                "production_type": kind,
                "forecast_type": query["forecast_type"],
            }
        elif request.path == "public_power":
            output = {label: self.published(("generation", zone, name), *span) for name, (_, label) in _TYPES.items()}
            named = {label: mw for label, mw in output.items() if len(mw)} | {"Load": values, "Residual load": values}
            reply["production_types"] = [{"name": label, "data": mw.tolist()} for label, mw in named.items()]
        else:
            reply["countries"] = [{"name": name, "data": (-values / 1000).tolist()} for name in ("Italy", "sum")]
        return json.dumps(reply).encode()

    def open_meteo(self, request):
        return weather_service.reply(request.query, has_previous_runs=False)

    def open_meteo_archive(self, request):
        return weather_service.reply(request.query, has_previous_runs=True)

    def open_meteo_runs(self, request):
        return weather_service.reply(request.query, has_previous_runs=False)

    def neso(self, request):
        prices = self.published(("n2ex", "GB"), self.series["n2ex", "GB"].index[0], market_time.day_end(self.day))
        records = [
            {
                "Date": f"{at:%Y-%m-%d}",
                "Delivery Period": f"{at:%H}:00 - {(at.hour + 1) % 24:02}:00",
                "Price": 0.8 * eur,
            }
            for at, eur in prices[::-1].items()
        ]
        records = records[int(request.query.get("offset", 0)) :][: int(request.query.get("limit", 100))]
        return json.dumps({"success": True, "result": {"records": records}}).encode()

    def ecb(self, request):
        days = pd.bdate_range(request.query["startPeriod"], request.query["endPeriod"])
        return "\n".join(["KEY,TIME_PERIOD,OBS_VALUE", *(f"EXR.D.GBP,{day:%Y-%m-%d},0.8" for day in days)]).encode()

    def nve(self, request):
        rows = [
            {"dato_Id": f"{sunday:%Y-%m-%d}", "omrType": kind, "omrnr": 2, "fylling_TWh": twh + sunday.day / 100}
            for sunday in pd.date_range(end=market_time.now().date() - timedelta(3), periods=9, freq="W-SUN")
            for kind, twh in (("EL", 20), ("VASS", 9))
        ]
        return json.dumps(rows[::-1]).encode()

    def sfoe(self, request):
        mondays = pd.date_range(end=market_time.now().date() - timedelta(2), periods=9, freq="W-MON")
        lines = (f"{monday:%Y-%m-%d},{3000 + monday.day},8900" for monday in mondays)
        return "\n".join(["Datum,TotalCH_speicherinhalt_gwh,TotalCH_max_speicherinhalt_gwh", *lines]).encode()

    def elia(self, request):
        """Wind comes in five parts. Solar has the regions beside the whole country, unless they are filtered out."""
        where = request.query["where"]
        start, end = map(pd.Timestamp, re.findall(r"datetime [<>=]+ date'(.*?)'", where))
        parts = [("solar", 1, {"region": "Belgium"})]
        parts += [] if "region = 'Belgium'" in where else [("solar", 0.7, {"region": "Flanders"})]
        if request.path == "ods086/exports/json":
            parts = [("wind_offshore", 1, {"offshoreonshore": "Offshore", "region": "Federal"})]
            parts += [
                ("wind_onshore", 0.25, {"offshoreonshore": "Onshore", "region": region, "gridconnectiontype": grid})
                for region in ("Flanders", "Wallonia")
                for grid in ("Dso", "Elia")
            ]
        times, records = pd.date_range(start, end, freq="15min", inclusive="left"), []
        for technology, share, fields in parts:
            power_mw = self.published(("elia", technology), start, end)
            records += [
                {"datetime": time.isoformat(), "dayahead11hforecast": share * power_mw[time] if len(power_mw) else None}
                | fields
                for time in times
            ]
        return json.dumps(records).encode()

    def ned(self, request):
        query = request.query
        if request.headers.get("X-AUTH-TOKEN") != KEY:
            return Reply(status=401)
        if query["type"] == "17":
            return Reply(status=400)
        technology = {"1": "wind_onshore", "51": "wind_offshore", "2": "solar"}[query["type"]]
        span = (replies.utc(query[f"validfrom[{side}]"]) for side in ("after", "strictly_before"))
        step = {"4": "15min", "5": "h"}[query["granularity"]]
        power_mw = self.published(("ned", technology), *span).resample(step).mean()
        end = int(query["page"]) * (size := min(int(query["itemsPerPage"]), 200))
        rows = [{"validfrom": time.isoformat(), "capacity": round(1000 * mw)} for time, mw in power_mw.items()]
        view = {"hydra:next": "/v1/utilizations?page=next"} if end < len(rows) else {}
        return json.dumps({"hydra:member": rows[end - size : end], "hydra:view": view}).encode()

    def nord_pool(self, request):
        query, day = request.query, date.fromisoformat(request.query["date"])
        prices = self.published(("n2ex", "GB"), market_time.day_start(day), market_time.day_end(day))
        if prices.empty or (query["market"], query["deliveryArea"]) != ("N2EX_DayAhead", "UK"):
            return Reply(status=204)
        entries = [
            {
                "deliveryStart": f"{time:%Y-%m-%dT%H:%M:%SZ}",
                "deliveryEnd": f"{time + timedelta(hours=1):%Y-%m-%dT%H:%M:%SZ}",
                "entryPerArea": {"UK": price},
            }
            for time, price in prices.items()
        ]
        return json.dumps(
            {"market": query["market"], "currency": query["currency"], "multiAreaEntries": entries}
        ).encode()

    def eex_gas(self, request):
        if request.path == "TTF_NGP_15_Mins.csv":
            now, price = market_time.now(), self._fuels()[-1].gas_eur_mwh
            rows = enumerate([(price, 900), (price + now.hour / 100, 70), (0, 0)])
            lines = [f"{now + timedelta(at):%d/%m/%Y};{eur:.3f};{mwh};Temporary NGP" for at, (eur, mwh) in rows]
            header = "Gasday;IndexValue (€/MWh);IndexVolume (MWh);Status"
            return "\n".join([header, *lines]).replace(".", ",").encode("utf-8-sig")
        lines = [f"TTF Neutral Gas Price;{row.date:%d/%m/%Y};{row.gas_eur_mwh - 1:.3f}" for row in self._fuels()]
        return "\n".join(["Index name;Delivery date;Index Value (€/MWh)", *lines]).encode("utf-8-sig")

    def eex_carbon(self, request):
        rows = [(row.date, "T3PA", row.co2_eur_t) for row in self._fuels() if str(row.date.year) in request.path]
        rows += [(day, "EAA3", 1.0) for day, _, _ in rows[:3]]
        return _auction_report(tuple(rows))

    def yahoo(self, request):
        chart = {
            "meta": {"symbol": "TTF=F", "currency": "EUR", "gmtoffset": -18000},
            "timestamp": [int(row.date.tz_localize("America/New_York").timestamp()) for row in self._fuels()],
            "indicators": {"quote": [{"close": [row.gas_eur_mwh for row in self._fuels()]}]},
        }
        return json.dumps({"chart": {"result": [chart], "error": None}}).encode()

    def _fuels(self):
        rows = self.tables["fuel_prices"]
        return list(rows[rows["date"].dt.date <= market_time.delivery_day(market_time.now())].itertuples())

    def _capacity(self, zone):
        return {name: mw for name, mw in generated_zone(zone).capacity_mw.items() if name in _TYPES}
