"""One solver on one case file, on one thread, in a process of its own so that its time and memory are its own.

Times are processor time, which other work on the machine disturbs less than the clock's. Limits go by the clock.
"""

import json
import os
import resource
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import models
from models.case import Floats
from pipeline.ingest.files.case_file import read_case


@dataclass(frozen=True)
class Trial:
    finished: bool
    seconds: float  # solving only: no imports, no reading, and no building of Pyomo models
    value: float | None
    gap: float | None
    iterations: int
    oracle_calls: int = 0
    peak_mb: float = 0.0


def run_trial(solver: str, path: Path, time_limit: float = float("inf")) -> Trial:
    print(f"{solver}: {path.name}", file=sys.stderr)
    command = [sys.executable, "-m", __name__, solver, str(path), str(time_limit)]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return Trial(**json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=one_thread).stdout))


def _summary(pricing: models.Pricing, began: float) -> Trial:
    finished = pricing.status == models.Status.OPTIMAL
    return Trial(
        finished, time.process_time() - began, pricing.dual_value, pricing.gap, pricing.iterations, pricing.oracle_calls
    )


def _method(method: str, case: models.Case, time_limit: float) -> Trial:
    from models.kernels import load_kernels

    load_kernels()
    began = time.process_time()
    return _summary(models.price(case, method=method, time_limit=time_limit, threads=1), began)


def _milp(case: models.Case, time_limit: float) -> Trial:
    from models.formulation.milp_oracle import MilpOracle
    from models.kernels import load_kernels
    from models.market.dual import DualFunction
    from models.options import Options
    from models.programs.program import OutOfTime
    from models.rules import maximise
    from models.units.oracle import Schedules

    load_kernels()
    dual = DualFunction.of(case)
    oracle, rounds = MilpOracle(case, dual.table), 0

    def respond(prices: Floats, reserve_prices: Floats) -> Schedules:
        nonlocal rounds
        rounds += 1
        try:
            return oracle(prices, reserve_prices)
        except OutOfTime:
            if rounds == 1:  # no prices have a value yet, so the method has nothing to return
                raise TimeoutError from None
            raise

    dual.oracle = respond
    oracle.deadline = time.perf_counter() + time_limit  # the method itself runs as if it had all the time it needs
    began = time.process_time()
    try:
        return _summary(maximise(dual, Options()), began)
    except TimeoutError:
        return Trial(False, time_limit, None, None, 0)


def _relaxation(case: models.Case, time_limit: float) -> Trial:
    from models.formulation.matrix import MatrixModel
    from models.formulation.system import commitment_model
    from models.programs.program import OutOfTime

    program = MatrixModel(commitment_model(case)).program
    began = time.process_time()
    try:
        program.solve(time.perf_counter() + time_limit)
    except OutOfTime:
        return Trial(False, time.process_time() - began, None, None, program.pivots)
    return Trial(True, time.process_time() - began, program.objective, None, program.pivots)


def _peak_mb() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's rusage would include the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    solve = {"milp": _milp, "relaxation": _relaxation}.get(sys.argv[1], partial(_method, sys.argv[1]))
    trial = solve(read_case(sys.argv[2]), float(sys.argv[3]))
    print(json.dumps(asdict(replace(trial, peak_mb=_peak_mb()))))
