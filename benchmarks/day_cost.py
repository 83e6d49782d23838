"""The processor time of whole commands, beside that of release 0.4.0. Prints Markdown.

    python benchmarks/day_cost.py europe europe_more --home SCRATCH_HOME

It takes the release from this checkout's history, and runs it with the libraries that are installed. The two take
turns, in homes of their own. Each first backfills a week unmeasured, which compiles its solver and gives its correction
a past.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from real_data import parser_for, print_table

RELEASE, CHECKOUT = "9535139", Path(__file__).resolve().parents[1]
WARM_UP = "backfill 2024-01-25 2024-01-31 --jobs 1"
COMMANDS = {
    "A backfilled month of 40 zones": "backfill 2024-02-01 2024-02-29 --jobs 1",
    "A scenario on fuel": "scenario 2024-02-28 --change gas=+20%",
    "A scenario on plant": "scenario 2024-02-28 --change FR.nuclear=-4GW",
    "A week of quarter-hours, 20 zones": "forecast 2025-11-24 --days 7",
    "The demo": "demo",
}


def processor_s(code: Path, home: Path, *words: object) -> float:
    script = "import sys; from pipeline.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, *map(str, words), "--home", str(home)]
    # The path reaches the demo's child processes too.
    settings = os.environ | {"PYTHONPATH": str(code), "HULLCAST_FEEDS__ENABLED": "false"}
    quiet = {"cwd": code, "env": settings, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(subprocess.Popen(command, **quiet).pid, 0)  # type: ignore[call-overload]
    if status:
        raise SystemExit(f"in {code}, this failed: hullcast {' '.join(command[3:])}")
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    args = parser_for(__doc__).parse_args()
    Path(args.home).mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=args.home) as scratch:
        (released := Path(scratch, "released").resolve()).mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
        homes = {released: released.with_name("then"), CHECKOUT: released.with_name("now")}
        for folder in args.folders:
            processor_s(released, homes[released], "import", folder.resolve())
        shutil.copytree(homes[released], homes[CHECKOUT])
        for code, home in homes.items():
            processor_s(code, home, *WARM_UP.split())
        times_s = {
            name: [
                processor_s(code, home / "demo" if words == "demo" else home, *words.split())
                for code, home in homes.items()
            ]
            for name, words in COMMANDS.items()
        }
    print_table(
        ["Processor time, s", "Release 0.4.0", "Now", "Ratio"],
        {name: [then, now, now / then] for name, (then, now) in times_s.items()},
    )


if __name__ == "__main__":
    main()
