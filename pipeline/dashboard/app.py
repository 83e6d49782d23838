"""The web application: routes, headers and error pages."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import partial
from typing import Any, TypeVar

import duckdb
from duckdb import DuckDBPyConnection
from flask import Flask, Response, g, jsonify, render_template, request

from pipeline.common import market_time
from pipeline.common.errors import InputError, RunError
from pipeline.dashboard import formats
from pipeline.dashboard.addresses import link, state
from pipeline.dashboard.command_runner import BusyError, CommandRunner, ForeignFormError
from pipeline.dashboard.failures import failed_attempts
from pipeline.dashboard.feed import feed_error, forecast_feed, workbook_feed
from pipeline.dashboard.notices import due_day, why_unsound
from pipeline.dashboard.page_queries import holds_generated_data
from pipeline.dashboard.pages import (
    day,
    forecast,
    moves,
    outlook,
    overview,
    products,
    record,
    review,
    runs,
    scenario,
    week,
)
from pipeline.dashboard.selection import NothingToShowError
from pipeline.publish.reading import again_if_rebuilt, read_database
from pipeline.store.failures import failures_since
from pipeline.store.home import Home

_Answer = TypeVar("_Answer")
Content = Callable[[DuckDBPyConnection, Mapping[str, str]], dict[str, Any]]

# The address, the title, what the template shows, and the fields of the page's picker.
PAGES: dict[str, tuple[str, str, Content, str]] = {
    "forecast": ("/", "Forecast", forecast.content, "day"),
    "products": ("/products", "Products", products.content, "zone day"),
    "overview": ("/overview", "All zones", overview.content, "day"),
    "week": ("/week", "Week", week.content, "zone day"),
    "outlook": ("/outlook", "Outlook", outlook.content, "zone day"),
    "day": ("/day", "The day explained", day.content, "zone day time"),
    "moves": ("/moves", "Moves", moves.content, "zone day since"),
    "scenario": ("/scenario", "What if", scenario.content, "day days"),
    "review": ("/review", "Review", review.content, "zone day days"),
    "record": ("/record", "Track record", record.content, "zone first last at lead"),
    "runs": ("/runs", "Runs", runs.content, ""),
}
_POSTED = ("products", "moves", "scenario", "review")
# The browser may load nothing from elsewhere and run no script that is written into a page.
_CONTENT_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'self'"
# A week's profile in quarter-hours fits several times.
_LARGEST_FORM_BYTES = 200_000
_STATUSES = {NothingToShowError: 404, ForeignFormError: 403, BusyError: 429, InputError: 400, RunError: 500}
_EXPECTED = (InputError, RunError, duckdb.CatalogException, duckdb.BinderException)


def create_app(home: Home) -> Flask:
    app = Flask(__name__)
    # Another site must not reach these pages by pointing a name of its own at this machine.
    app.config["TRUSTED_HOSTS"] = ["127.0.0.1", "localhost"]
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_FORM_BYTES
    app.extensions |= {"home": home, "commands": (commands := CommandRunner(home))}
    app.jinja_env.filters |= formats.FILTERS
    app.jinja_env.globals |= {"pages": PAGES, "link": link, "state": state, "token": commands.token}
    for name, (path, _, content, _) in PAGES.items():
        methods = ["GET", "POST"] if name in _POSTED else ["GET"]
        app.add_url_rule(path, name, partial(_page, home, name, content), methods=methods)
    app.add_url_rule("/api/forecast", "feed", partial(_feed, home, forecast_feed))
    app.add_url_rule("/api/workbook", "workbook", partial(_feed, home, workbook_feed))
    app.add_url_rule("/health", "health", partial(_health, home))
    app.after_request(_with_headers)
    return app


def _page(home: Home, name: str, content: Content) -> tuple[str, int]:
    def empty() -> tuple[str, int]:
        return render_template("empty.html", home=home.root, failures=failed_attempts(home)), 200

    def rendered(connection: DuckDBPyConnection) -> tuple[str, int]:
        if not connection.execute(f"FROM {'runs' if name != 'outlook' else 'input_batches'} LIMIT 1").fetchall():
            return empty()
        g.generated = holds_generated_data(connection)
        shown = content(connection, request.args.to_dict() | request.form.to_dict())
        return render_template(f"{name}.html", **g.page | shown), shown.get("status", 200)

    # A page adds to these as it reads its address, so that an error still shows the picker as far as it got.
    g.page, g.understood = {}, {}
    try:
        return _read(home, rendered) if home.database.exists() else empty()
    except _EXPECTED as error:
        problem, status = _explained(home, error)
        return render_template(f"{name if name == 'scenario' else 'base'}.html", problem=problem, **g.page), status


def _feed(home: Home, answer: Callable[..., Response]) -> Response:
    if not home.database.exists():
        return feed_error(f"{home.database} does not exist yet: run hullcast forecast first", 404)
    try:
        return _read(home, partial(answer, arguments=request.args.to_dict(flat=False)))
    except _EXPECTED as error:
        return feed_error(*_explained(home, error))


def _health(home: Home) -> tuple[Response, int]:
    day = due_day()
    try:
        cause = _read(home, partial(why_unsound, day=day))
    except _EXPECTED as error:
        cause, _ = _explained(home, error)
    if cause and (failures := failures_since(home, market_time.day_start(day - timedelta(1)))):
        cause += f". {failures[-1]}"
    return jsonify(healthy=not cause, delivery_day=str(day), cause=cause), 503 if cause else 200


@again_if_rebuilt
def _read(home: Home, answer: Callable[[DuckDBPyConnection], _Answer]) -> _Answer:
    """A connection for each request sees the latest publication, and one only."""
    with read_database(home) as connection:
        return answer(connection)


def _explained(home: Home, error: Exception) -> tuple[str, int]:
    found = ((str(error), status) for kind, status in _STATUSES.items() if isinstance(error, kind))
    return next(found, (f"{home.database} has been altered: run hullcast rebuild", 500))


def _with_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _CONTENT_POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    if request.endpoint in _POSTED:
        # In another site's frame, a click on the form could be stolen.
        response.headers["X-Frame-Options"] = "DENY"
    response.headers.setdefault("Cache-Control", "no-store")
    return response
