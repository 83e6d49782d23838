import pandas as pd

from pipeline.publish import kept_tables, schema
from pipeline.publish.database import publish
from pipeline.store.home import Home
from pipeline.store.kept_tables import keep_part, kept_parts
from tests.support.commands import query


def test_parts_are_published_replaced_and_rebuilt_and_a_damaged_one_is_skipped(tmp_path, monkeypatch):
    home, declared = Home.open(tmp_path / "home"), tmp_path / "notes.sql"
    declared.write_text("CREATE TABLE stored.notes (part VARCHAR, figure INTEGER);")
    files = [*schema.kept_table_files(), declared]
    for module in (schema, kept_tables):
        monkeypatch.setattr(module, "kept_table_files", lambda: files)
    for key, figure, expected in (("a", 1, [1]), ("b", 2, [1, 2]), ("a", 3, [2, 3])):
        keep_part(home, "notes", key, pd.DataFrame({"figure": [figure]}))
        publish(home)
        assert query(home, "SELECT list(figure ORDER BY figure) FROM stored.notes") == [(expected,)]
    kept_parts(home, "notes")["b"].write_bytes(b"cut")
    publish(home, rebuild=True)
    assert query(home, "SELECT figure FROM stored.notes") == [(3,)] and "b.parquet" in str(home.damage)
