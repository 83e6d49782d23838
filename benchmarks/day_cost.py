"""The processor time of whole commands, beside that of release 0.4.0. Prints Markdown.

    python benchmarks/day_cost.py europe europe_more --home SCRATCH

It takes the release from this checkout's history, and runs it with the libraries that are installed. The two run
side by side, in homes of their own. Each first backfills a week unmeasured, which compiles its solver and gives
its correction a past.
"""

import os
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from real_data import copy_inputs, hullcast, is_home, parser_for, print_table

from pipeline.store.home import Home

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
    command = hullcast(*words, "--home", home)
    # The path reaches the demo's child processes too.
    settings = os.environ | {"PYTHONPATH": str(code), "HULLCAST_FEEDS__ENABLED": "false"}
    quiet = {"cwd": code, "env": settings, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(subprocess.Popen(command, **quiet).pid, 0)  # type: ignore[call-overload]
    if status:
        raise SystemExit(f"in {code}, this failed: hullcast {' '.join(command[3:])}")
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--release", default=RELEASE, help="its commit")
    parser.add_argument("--warm-up", default=WARM_UP, help="the command that is not measured")
    parser.add_argument("--command", action="append", help="one to measure in place of the usual; may be repeated")
    args = parser.parse_args()
    Path(args.home).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=args.home) as scratch:
        (released := Path(scratch, "released").resolve()).mkdir()
        archive = subprocess.check_output(["git", "archive", args.release], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
        homes = {released: released.with_name("then"), CHECKOUT: released.with_name("now")}
        for folder in args.folders:
            if is_home(folder):
                copy_inputs(Home.open(folder), Home.open(homes[released]))
            else:
                processor_s(released, homes[released], "import", folder.resolve())
        shutil.copytree(homes[released], homes[CHECKOUT])

        def both_s(words: str) -> list[float]:
            """At once, so that a change in the machine's speed falls on both."""
            folders = (home / "demo" if words == "demo" else home for home in homes.values())
            with ThreadPoolExecutor() as threads:
                return list(threads.map(lambda *where: processor_s(*where, *words.split()), homes, folders))

        both_s(args.warm_up)
        commands = {it: it for it in args.command} if args.command else COMMANDS
        times_s = {name: both_s(words) for name, words in commands.items()}
    print_table(
        ["Processor time, s", "The release", "Now", "Ratio"],
        {name: [then, now, now / then] for name, (then, now) in times_s.items()},
    )


if __name__ == "__main__":
    main()
