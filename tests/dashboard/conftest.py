import io
import subprocess
from contextlib import redirect_stderr, redirect_stdout

import pytest

from pipeline.cli import main


@pytest.fixture
def commands_in_process(monkeypatch):
    """Spares the pages' commands the start of Python. Returns those that were run."""
    commands = []

    def run(command, **_):
        commands.append(command[4:])
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as errors:
            status = main(command[4:])
        return subprocess.CompletedProcess(command, status, out.getvalue(), errors.getvalue())

    monkeypatch.setattr(subprocess, "run", run)
    return commands
