"""Telling people of a failure, and telling a monitor that all is well.

This must work when little else does: with broken settings, a full disk, or a webhook that is down.
Both addresses are secrets, so no log, error or file repeats them.
"""

import logging
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from urllib.parse import urlsplit

import requests
from filelock import FileLock
from pydantic import SecretStr

from pipeline.common import market_time
from pipeline.common.errors import InputError, RunError
from pipeline.settings import alarm_address
from pipeline.store.durable import write_file
from pipeline.store.failures import failures_since, record_failure
from pipeline.store.home import Home

_TIMEOUT_S, _ATTEMPTS = 10, 3
# Chat services refuse a long message, and it would then be kept for ever.
_LONGEST_TEXT = 1900
# The slowest retries are an hour apart.
_SAME_INCIDENT = timedelta(minutes=70)
_READING = "reading the store"
_log = logging.getLogger(__name__)


def raise_alarm(
    home: Home, attempt: str, cause: str, reference: str = "", last_webhook: SecretStr | None = None
) -> None:
    """Record a failed attempt and post it, unless it failed for the same cause a short while ago."""
    now, text = market_time.now(), f"Hullcast: {attempt} failed{reference}. {cause}"[:_LONGEST_TEXT]
    webhook, settings_are_valid = alarm_address(home, "webhook_url")
    webhook = webhook or (None if settings_are_valid else last_webhook)
    is_news = not any((it.attempt, it.cause) == (attempt, cause) for it in failures_since(home, now - _SAME_INCIDENT))
    if is_news and (webhook or not settings_are_valid):
        try:
            home.alerts.mkdir(exist_ok=True)
            stamped = f"{text} ({now.astimezone(market_time.BRUSSELS):%Y-%m-%d %H:%M %Z})"
            write_file(home.alerts / f"{round(now.timestamp() * 1e6)}-{uuid.uuid4().hex[:8]}.txt", stamped.encode())
        except OSError as error:
            if not (webhook and _post(webhook, text)):
                _log.warning("an alert could be neither kept nor posted (%s): %s", error.strerror, text)
                # Without a record, the next failure counts as news again.
                return
    record_failure(home, attempt, cause)
    deliver_alerts(home, last_webhook)


def deliver_alerts(home: Home, last_webhook: SecretStr | None = None, patient: bool = True) -> None:
    """Post the alerts that are waiting, oldest first. `last_webhook` serves while the settings cannot be read.

    A caller that will soon be back is not `patient`: it tries once, and does not wait for another sender.
    """
    if not waiting_alerts(home):
        return
    webhook, settings_are_valid = alarm_address(home, "webhook_url")
    if not (webhook := webhook or (None if settings_are_valid else last_webhook)):
        return
    # A timeout is an OSError. Another process is then delivering them.
    with suppress(OSError), FileLock(home.alerts / ".lock", timeout=_TIMEOUT_S * patient):
        refusals = 0
        for name in waiting_alerts(home):
            if _post(
                webhook, (home.alerts / name).read_text(encoding="utf-8", errors="replace"), _ATTEMPTS if patient else 1
            ):
                (home.alerts / name).unlink()
            # One refusal may be about that alert alone, which must not hold up the others.
            elif (refusals := refusals + 1) > 1:
                return


def waiting_alerts(home: Home) -> list[str]:
    return sorted(path.name for path in home.alerts.glob("[0-9]*.txt"))


@contextmanager
def reported(home: Home, attempt: str, post: bool = True) -> Iterator[None]:
    """An error in the block is recorded, posted if `post`, and raised again."""
    try:
        yield
    except Exception as error:
        expected = isinstance(error, InputError | RunError | OSError)
        cause = str(error) if expected else f"{type(error).__name__}: {error}"
        if post:
            raise_alarm(home, attempt, cause)
        else:
            record_failure(home, attempt, cause)
        raise


def report_damage(home: Home) -> None:
    """Post the damage that this process has met in the store. What stays damaged is posted again after a week."""
    recent = failures_since(home, market_time.now() - timedelta(weeks=1)) if home.damage else []
    posted = "\n".join(failure.cause for failure in recent if failure.attempt == _READING)
    if new := sorted(line for line in home.damage if line not in posted):
        raise_alarm(home, _READING, "\n".join(new))


def send_heartbeat(home: Home) -> None:
    address, _ = alarm_address(home, "heartbeat_url")
    if address and (cause := _request("GET", address, _ATTEMPTS)):
        _log.warning("the heartbeat address did not answer: %s", cause)
        record_failure(home, "the heartbeat", cause)


def _post(webhook: SecretStr, text: str, attempts: int = _ATTEMPTS) -> bool:
    if cause := _request("POST", webhook, attempts, {"text": text}):
        _log.warning("the webhook did not take an alert: %s", cause)
    return not cause


def _request(method: str, address: SecretStr, attempts: int, body: dict[str, str] | None = None) -> str | None:
    """Why it failed, or None. urllib3's own retries and errors would repeat the address."""
    url, cause = address.get_secret_value(), None
    for _ in range(attempts):
        try:
            with _kept_out_of_logs(url):
                reply = requests.request(method, url, json=body, timeout=_TIMEOUT_S, stream=True)
                reply.close()
        except requests.Timeout:
            return f"no reply within {_TIMEOUT_S} s"
        except (requests.RequestException, ValueError) as error:
            cause = type(error).__name__
        else:
            # Most redirects turn a POST into a GET, which drops the text.
            if reply.ok and reply.request.method == method:
                return None
            cause = f"HTTP {reply.history[0].status_code if reply.ok else reply.status_code}"
    return cause


@contextmanager
def _kept_out_of_logs(url: str) -> Iterator[None]:
    host = urlsplit(url).hostname or url
    loggers = [logging.getLogger(f"urllib3.{name}") for name in ("connectionpool", "connection")]

    def is_about_another_host(record: logging.LogRecord) -> bool:
        return host not in record.getMessage()

    for logger in loggers:
        logger.addFilter(is_about_another_host)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_about_another_host)
