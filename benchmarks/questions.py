"""How long the desk's questions take as whole commands, beside the solve of the same day. Prints Markdown.

python benchmarks/questions.py europe europe_more --home SCRATCH
"""

import os
import shutil
import subprocess
import time
from datetime import date, timedelta

from real_data import filled_home, hullcast, parser_for, print_table, replay

from pipeline.desk.stored_day import run_of

COMMANDS = ("moves", "review", "sensitivities", "scenario -c gas=+20%", "scenario -c BE.nuclear=-20%")


def seconds(*words: object) -> tuple[float, float]:
    """By the clock, and of processor time."""
    began = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(hullcast(*words), stdout=subprocess.DEVNULL).pid, 0)
    if status:
        raise SystemExit(f"hullcast {words[0]} failed")
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--day", type=date.fromisoformat, default=date(2025, 10, 14))
    parser.add_argument("--command", action="append", help="one to measure in place of the usual; may be repeated")
    args = parser.parse_args()
    replay(home := filled_home(args), args.day - timedelta(1), args.day, args.jobs)
    # Stored answers would only be read back.
    for table in ("price_moves", "sensitivities"):
        shutil.rmtree(home.tables / table, ignore_errors=True)
    solve_s = run_of(home, args.day).solution.record.seconds
    times = {it: seconds(*it.split(), args.day, "--home", home.root) for it in args.command or COMMANDS}
    print_table(
        ["Command", "Seconds", "Processor seconds", "Over the day's own solve"],
        {name: [*both, both[0] / solve_s] for name, both in times.items()},
    )


if __name__ == "__main__":
    main()
