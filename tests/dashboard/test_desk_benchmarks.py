"""The benchmarks of the questions and the pages run on tiny data. Their figures mean nothing here."""

import shutil

import pytest

from tests.test_benchmarks import LAST


def test_the_time_of_a_question(run_benchmark, forecast_home):
    words = "unread", "--home", forecast_home.root, "--jobs", 1, "--day", LAST, "--command", "explain --help"
    assert "| explain --help |" in run_benchmark("questions", *words)


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")
def test_the_time_of_a_first_visit(run_benchmark, small_store):
    words = "--years", 0.01, "--settings", small_store.settings_file, "--repeats", 1, "--page", "The day explained"
    assert "| The day explained |" in run_benchmark("dashboard", *words)
