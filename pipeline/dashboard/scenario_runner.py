"""Scenarios for the browser: one at a time, each in a process that can be stopped, and only from our own form."""

import json
import secrets
import subprocess
import sys
import threading
from datetime import date
from typing import Any

from flask import Request

from pipeline.common.errors import InputError, RunError
from pipeline.desk.what_if.change import parse_lines
from pipeline.store.home import Home

TIME_LIMIT_S = 120
_WRONG_INPUT_STATUS = 2
# -P keeps the working folder off the path.
_COMMAND = (sys.executable, "-P", "-c", "import sys; from pipeline.cli import main; sys.exit(main())", "scenario")


class BusyError(RunError):
    """Another scenario is being priced."""


class ScenarioRunner:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._turn = threading.Lock()
        # Another site can make a browser post here, but cannot read this from our form.
        self.token = secrets.token_urlsafe()

    def accepts(self, request: Request) -> bool:
        own = request.host_url.rstrip("/")
        has_token = secrets.compare_digest(request.form.get("token", "").encode(), self.token.encode())
        return has_token and request.headers.get("Origin", own) == own

    def run(self, day: date, text: str) -> dict[str, Any]:
        """What `scenario --json` prints, with its `warnings`."""
        if "\0" in text:
            raise InputError("the form: holds a character that is not text")
        changes = [f"--change={change.text}" for change in parse_lines(text, "the form")]
        command = [*_COMMAND, str(day), "--json", f"--home={self._home.root}", *changes]
        if not self._turn.acquire(blocking=False):
            raise BusyError("Another scenario is being priced. Try again when it has ended.")
        try:
            ended = subprocess.run(command, capture_output=True, text=True, timeout=TIME_LIMIT_S)
        except subprocess.TimeoutExpired:
            raise RunError(f"The scenario was stopped after {TIME_LIMIT_S} s. hullcast scenario has longer.") from None
        finally:
            self._turn.release()
        said = ended.stderr.splitlines() or [f"the scenario ended with status {ended.returncode}"]
        if not ended.stdout:
            failure = InputError if ended.returncode == _WRONG_INPUT_STATUS else RunError
            raise failure(said[-1].removeprefix("hullcast: ").removeprefix("--change: "))
        return json.loads(ended.stdout) | {"warnings": [line for line in said if line.startswith("warning: ")]}
