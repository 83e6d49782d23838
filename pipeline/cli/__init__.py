"""The `hullcast` command. Each module here is one command, with `configure(parser)` and `run(args) -> int`.

Commands import their libraries inside `run`, so that `--help` and `price` start quickly.
"""

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence

from pipeline.common.errors import InputError, RunError
from pipeline.common.process import tune_process


def _parser(first_word: str = "") -> argparse.ArgumentParser:
    """If `first_word` is a command, the others are left out and need not be imported."""
    parser = argparse.ArgumentParser(prog="hullcast", description="Forecast European day-ahead electricity prices.")
    home_help = "folder that holds all state (default: $HULLCAST_HOME, else ./hullcast-home)"
    parser.add_argument("--home", help=home_help)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    files = [found.name for found in pkgutil.iter_modules(__path__) if not found.name.startswith("_")]
    modules = {file.rstrip("_").replace("_", "-"): file for file in files}
    for name in [first_word] if first_word in modules else modules:
        module = importlib.import_module(f"{__name__}.{modules[name]}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.add_argument("--home", default=argparse.SUPPRESS, help=home_help)
        command.set_defaults(run=module.run)
        module.configure(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        tune_process()
        argv = sys.argv[1:]
    args = _parser(*argv[:1]).parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show is no reason to fail.
        sys.stdout.reconfigure(errors="replace")
    try:
        status = int(args.run(args))
        sys.stdout.flush()
        return status
    except (InputError, RunError) as error:
        print(f"hullcast: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        # The reader, `head` say, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"hullcast: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("hullcast: interrupted; what was stored is kept", file=sys.stderr)
        return 130
