"""Repricing for the browser: one command at a time, in a process that can be stopped, and only from our own forms."""

import json
import secrets
import subprocess
import sys
import threading
from collections.abc import Sequence
from typing import Any

from duckdb import DuckDBPyConnection
from flask import current_app, request

from pipeline.common.errors import InputError, RunError
from pipeline.store.home import Home

TIME_LIMIT_S = 120
_WRONG_INPUT_STATUS, _ANSWERS_KEPT, _MOST_CHARACTERS = 2, 16, 20_000
# -P keeps the working folder off the path.
_COMMAND = (sys.executable, "-P", "-c", "import sys; from pipeline.cli import main; sys.exit(main())")
_STATE = "SELECT (SELECT max(batch) FROM input_batches), (SELECT count(*) FROM runs)"

Answer = dict[str, Any]


class BusyError(RunError):
    """Another command is running."""


class ForeignFormError(InputError):
    pass


class CommandRunner:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._turn = threading.Lock()
        self._answers: dict[tuple[object, ...], Answer] = {}
        # Another site can make a browser post here, but cannot read this from our form.
        self.token = secrets.token_urlsafe()

    def answer(self, words: Sequence[str], state: object, run: bool) -> Answer | None:
        """What the command prints with --json, and its `warnings`. Unless it may `run`, only one that is remembered."""
        if not run:
            return self._answers.get((state, *words))
        own = request.host_url.rstrip("/")
        has_token = secrets.compare_digest(request.form.get("token", "").encode(), self.token.encode())
        if not has_token or request.headers.get("Origin", own) != own:
            raise ForeignFormError("This form was out of date, or came from another site. Check it and send it again.")
        if "\0" in (text := "".join(words)) or len(text) > _MOST_CHARACTERS:
            raise InputError("the form: is too long, or holds a character that is not text")
        if not self._turn.acquire(blocking=False):
            raise BusyError("Another question is being priced. Try again when it has ended.")
        try:
            found = self._run(words)
            self._answers = dict([*self._answers.items(), ((state, *words), found)][-_ANSWERS_KEPT:])
        finally:
            self._turn.release()
        return found

    def _run(self, words: Sequence[str]) -> Answer:
        command = [*_COMMAND, *words, "--json", f"--home={self._home.root}"]
        try:
            ended = subprocess.run(command, capture_output=True, text=True, timeout=TIME_LIMIT_S)
        except subprocess.TimeoutExpired:
            raise RunError(f"It was stopped after {TIME_LIMIT_S} s. hullcast {words[0]} has longer.") from None
        said = ended.stderr.splitlines() or [f"hullcast {words[0]} ended with status {ended.returncode}"]
        if not ended.stdout:
            failure = InputError if ended.returncode == _WRONG_INPUT_STATUS else RunError
            raise failure(said[-1].removeprefix("hullcast: ").removeprefix("--change: "))
        return json.loads(ended.stdout) | {"warnings": [line for line in said if line.startswith("warning: ")]}


def answer(connection: DuckDBPyConnection, words: Sequence[str], run: bool = True) -> Answer | None:
    """A posted form runs the command. Its address then shows the same answer, until a run or an input is added."""
    state = connection.execute(_STATE).fetchone()
    return current_app.extensions["commands"].answer(words, state, run and request.method == "POST")
