"""The processor time of a backfilled day, beside that of release 0.2.0. Prints Markdown.

    python benchmarks/day_cost.py europe europe_more --home SCRATCH_HOME

It takes the release from this checkout's history, and runs it with the libraries that are installed. Each contender
first backfills a week unmeasured, which compiles its solver and gives its correction a past.
"""

import os
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from real_data import parser_for, print_table

from pipeline.common.market_settings import MarketSettings

RELEASE, CHECKOUT = "0712725", Path(__file__).resolve().parents[1]
FIRST_MONDAY = date(2024, 2, 5)


def processor_s(code: Path, home: Path, *words: object) -> float:
    script = "import sys; from pipeline.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, *map(str, words), "--home", str(home)]
    quiet = {"cwd": code, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(subprocess.Popen(command, **quiet).pid, 0)  # type: ignore[call-overload]
    if status:
        raise SystemExit(f"in {code}, this failed: hullcast {' '.join(command[3:])}")
    return usage.ru_utime + usage.ru_stime


def day_cost_s(code: Path, home: Path, settings: str, folders: list[Path], days: int) -> float:
    for folder in folders:
        processor_s(code, home, "import", folder.resolve())
    (home / "hullcast.toml").write_text(settings)
    processor_s(code, home, "backfill", FIRST_MONDAY - timedelta(7), FIRST_MONDAY - timedelta(1), "--jobs", 1)
    return processor_s(code, home, "backfill", FIRST_MONDAY, FIRST_MONDAY + timedelta(days - 1), "--jobs", 1) / days


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--days", type=int, default=21)
    args, outer_zones = parser.parse_args(), MarketSettings.model_validate({}).outer_zones
    Path(args.home).mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=args.home) as scratch:
        (released := Path(scratch, "released").resolve()).mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
        contenders = {
            "Release 0.2.0: six zones": (released, ""),
            "All 40 zones": (CHECKOUT, ""),
            "Six zones and their neighbours": (
                CHECKOUT,
                "".join(f"market.outer_zones.{zone}.enabled = false\n" for zone in outer_zones),
            ),
        }
        costs_s = {
            name: day_cost_s(code, released.with_name(f"home-{number}"), settings, args.folders, args.days)
            for number, (name, (code, settings)) in enumerate(contenders.items())
        }
    baseline_s = next(iter(costs_s.values()))
    print_table(
        ["A backfilled day", "Processor time, s", "Ratio"], {name: [s, s / baseline_s] for name, s in costs_s.items()}
    )


if __name__ == "__main__":
    main()
