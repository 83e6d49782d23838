"""Write the small generated store of the current format. Run it once for each new format, and keep the old ones.

python -m tests.release.make_released_store
"""

import shutil
import tempfile
from datetime import timedelta
from pathlib import Path

import pytest

from pipeline.common.market_time import cut_off, day_end, day_start
from pipeline.demo.generated_inputs import SOURCE, generate_inputs
from pipeline.settings import load_settings
from pipeline.store.home import FORMAT_VERSION, Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from tests.conftest import small_settings
from tests.support.commands import THURSDAY, TUESDAY, WEDNESDAY, hullcast, revise, set_clock

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        home = Home.open(folder)
        home.settings_file.write_text(small_settings())
        set_clock(patch, WEDNESDAY, "11:00")
        add_batch(home, generate_inputs(TUESDAY - timedelta(21), THURSDAY, load_settings(home).market), SOURCE)
        assert hullcast(home, "backfill", TUESDAY, TUESDAY) == 0
        assert hullcast(home, "forecast", WEDNESDAY) == 0
        revise(home, "load_forecast", WEDNESDAY, "load_mw", 1.05)
        assert hullcast(home, "backfill", WEDNESDAY, WEDNESDAY) == 0
        # Nothing below is seen by the runs above: it is there to be read back.
        early = Snapshot(home).rows("prices", day_start(THURSDAY), day_end(THURSDAY)).query("zone == 'DE_LU'")
        add_batch(home, {"early_prices": early.assign(auction="exaa", published_at=cut_off(THURSDAY))}, "dated")
        futures = early.head(1).assign(zone="BE", minutes=1440, product="day", published_at=cut_off(WEDNESDAY))
        add_batch(home, {"futures": futures}, "futures")
        wrong = add_batch(home, {"prices": early.assign(price_eur_mwh=999.0)}, "wrong")
        assert hullcast(home, "withdraw", wrong.number, "--dataset", "prices", "--first", THURSDAY) == 0
        assert hullcast(home, "unit", "close", "BE", "Doel 4", "--from", WEDNESDAY, "--variant", "mine") == 0
        assert hullcast(home, "forecast", WEDNESDAY, "--variant", "mine") == 0
        assert hullcast(home, "adjust", TUESDAY, "--zone", "BE", "--by", 40, "--reason", "cold") == 0
        shutil.rmtree(home.root / "fits")
        for derived in (home.database, *home.root.rglob("*.lock")):
            derived.unlink()
        print(
            shutil.make_archive(str(Path(__file__).with_name("stores") / f"format-{FORMAT_VERSION}"), "xztar", folder)
        )
