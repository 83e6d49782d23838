"""Every download as it arrived, with the time it was fetched. Nothing here is ever rewritten."""

import gzip
import hashlib
import json
import uuid

from pipeline.common import market_time
from pipeline.store.durable import write_file
from pipeline.store.home import Home


def keep(home: Home, service: str, url: str, status: int, content: bytes) -> None:
    fetched_at = market_time.now()
    folder = home.downloads / f"{fetched_at:%Y-%m-%d}"
    folder.mkdir(parents=True, exist_ok=True)
    name = f"{fetched_at:%H%M%S}-{service}-{uuid.uuid4().hex[:12]}"
    digest = hashlib.sha256(content).hexdigest()
    record = {"url": url, "status": status, "fetched_at": fetched_at.isoformat(), "sha256": digest}
    write_file(folder / f"{name}.gz", gzip.compress(content, compresslevel=6, mtime=0))
    write_file(folder / f"{name}.json", json.dumps(record, indent=1).encode())
