"""Importing a file written on the spot, and reading back what was stored."""

import pytest

from pipeline.common.errors import InputError
from pipeline.ingest.files.importer import import_paths
from pipeline.ingest.parsing.reading import Hints
from pipeline.store.home import Home
from pipeline.store.inputs.batches import list_batches


@pytest.fixture
def home(tmp_path):
    return Home.open(tmp_path / "home")


@pytest.fixture
def write(tmp_path):
    def write(content, name="table.csv"):
        path = tmp_path / "files" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(home, write):
    """The stored tables by name. `load.report` is what the import said."""

    def load(content, name="table.csv", **hints):
        path = write(content, name) if isinstance(content, str | bytes) else content
        load.report = import_paths(home, [path], Hints(**hints))
        batch = list_batches(home)[-1]
        return {dataset: batch.read(dataset) for dataset in batch.spans}

    return load


@pytest.fixture
def refusal(home, load):
    """The message with which a file is refused. Nothing of it may have been stored."""

    def refusal(content, name="table.csv", **hints):
        before = list_batches(home)
        with pytest.raises(InputError) as failure:
            load(content, name, **hints)
        assert list_batches(home) == before
        assert name in str(failure.value)
        return str(failure.value)

    return refusal
