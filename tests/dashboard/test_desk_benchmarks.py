"""The benchmarks of the questions and the pages run on tiny data. Their figures mean nothing here."""

import shutil

import pytest

from tests.test_benchmarks import LAST


def test_the_time_of_a_question(request, forecast_home):
    words = "unread", "--home", forecast_home.root, "--jobs", 1, "--day", LAST, "--command", "explain --help"
    assert "| explain --help |" in request.getfixturevalue("run")("questions", *words)


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")
def test_the_time_of_a_first_visit(request, small_store):
    words = "--years", 0.01, "--settings", small_store.settings_file, "--repeats", 1, "--page", "The day explained"
    assert "| The day explained |" in request.getfixturevalue("run")("dashboard", *words)
