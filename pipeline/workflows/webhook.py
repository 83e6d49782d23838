"""Telling people that a run failed. A webhook's address is a secret, so no error repeats it."""

import requests

from pipeline.common.errors import RunError
from pipeline.settings.operations import OperationSettings

_TIMEOUT_S = 10
_ATTEMPTS = 3


def send_alert(settings: OperationSettings, text: str) -> None:
    """Post {"text": ...} to the webhook, if one is set."""
    if settings.webhook_url is None:
        return
    # urllib3's own retries would log the address.
    for _ in range(_ATTEMPTS):
        try:
            reply = requests.post(settings.webhook_url.get_secret_value(), json={"text": text}, timeout=_TIMEOUT_S)
        except (requests.RequestException, ValueError) as error:
            cause = type(error).__name__
        else:
            if reply.ok:
                return
            cause = f"HTTP {reply.status_code}"
    raise RunError(f"the webhook did not take the alert: {cause}")
