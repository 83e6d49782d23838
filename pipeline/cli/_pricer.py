"""What `price` and `compare` share."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pipeline.common.errors import InputError, RunError
from pipeline.common.text import printable

_COMMITMENT_SECONDS = 120.0


def add_commitment_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--commitment-gap", type=float, default=1e-4, metavar="G", help="gap to prove (default: 1e-4)")
    group.add_argument(
        "--commitment-time-limit",
        type=float,
        metavar="S",
        help=f"seconds to search (default: --time-limit, else {_COMMITMENT_SECONDS:g})",
    )
    group.add_argument("--commitment", metavar="FILE", help="use this saved commitment and do not search")
    group.add_argument("--save-commitment", metavar="FILE", help="save the commitment as JSON")


def commitment_options(args: argparse.Namespace) -> dict[str, Any]:
    limits = (args.commitment_time_limit, args.time_limit, _COMMITMENT_SECONDS)
    return {"gap": args.commitment_gap, "time_limit": next(limit for limit in limits if limit is not None)}


@contextmanager
def pricer_messages(path: str) -> Iterator[None]:
    """Load the pricer, and give its warnings and errors as the command's, with the name of the case file."""
    if "numpy" not in sys.modules:  # the pricer has no use for BLAS's threads, and starting them takes 0.1 s
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import models
    from pipeline.ingest.files.case_file import case_name

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        print(f"hullcast: warning: {case_name(path)}: {printable(str(message))}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", models.CaseWarning)
        warnings.showwarning = show
        try:
            yield
        except models.OptionError as error:
            raise InputError(str(error)) from None
        except models.CaseError as error:
            raise InputError(f"{case_name(path)}: {error}") from None
        except models.SolverError as error:
            raise RunError(f"{case_name(path)}: {error}") from None
