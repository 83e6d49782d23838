import io
import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import models
from models.formulation.matrix import MatrixModel
from pipeline.cli import main
from pipeline.ingest.files import case_file
from tests.models.textbook import EXAMPLES, RELIEF, document, unit

RAMPING = json.dumps(EXAMPLES["ramping"].document, indent=1)


@pytest.fixture
def run(tmp_path, capfd):
    def run(*options, contents=RAMPING):
        path = tmp_path / "case.json"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return main(["price", str(path), *options]), *capfd.readouterr()

    return run


def test_json_holds_the_documented_keys(run):
    status, out, err = run("--json")
    printed = json.loads(out)
    assert (status, err, printed["status"], printed["method"]) == (0, "", "optimal", "level")
    assert printed["prices"]["system"] == pytest.approx([10, 10, 276])
    assert printed["reserve_prices"] == {"system": [0, 0, 0]}
    assert (printed["dual_value"], printed["upper_bound"]) == pytest.approx((6975, 6975))
    assert printed["gap"] <= 1e-7
    assert printed["iterations"] > 0 < printed["seconds"]


@pytest.mark.parametrize("rule", models.RULES)
def test_uplift_under_any_rule(run, rule):
    status, out, _ = run("--json", "--uplift", "--rule", rule)
    printed = json.loads(out)
    assert (status, printed["commitment"]["cost"]) == (0, pytest.approx(7340))
    assert printed["uplift"]["total"] == pytest.approx(7340 - printed["dual_value"])
    assert [account["name"] for account in printed["uplift"]["accounts"]] == ["G1", "G2"]


def test_the_trace_shows_each_level_between_the_bounds(run):
    steps = [entry for entry in json.loads(run("--json", "--trace")[1])["trace"] if entry["level"] is not None]
    assert steps and all(step["dual_value"] <= step["level"] <= step["upper_bound"] + 1e-6 for step in steps)
    assert f"{steps[0]['level']:,.2f}" in run("--trace")[1].split("model value")[1]
    assert "trace" not in json.loads(run("--json")[1])


def test_every_kind_of_reserve_has_its_prices(run):
    wind = {"wind": {"power_output_minimum": 0, "power_output_maximum": 100}}
    gas = unit(10, 100, 20, initial=60, must_run=1)
    case = json.dumps(document([60], gas, renewable_generators=wind, reserves_down=[15], reserves_non_spinning=[5]))
    printed = json.loads(run("--json", contents=case)[1])
    assert printed["reserve_down_prices"]["system"] == pytest.approx([20])
    assert printed["reserve_non_spinning_prices"]["system"] == pytest.approx([0])
    header, row = (" ".join(line.split()) for line in run(contents=case)[1].splitlines()[:2])
    assert (header, row) == ("period system system down system non-spinning", "0 0.00000 20.00000 0.00000")


@pytest.mark.parametrize("rule", ["chp", "ip"])
def test_intuitive_prices_are_settled_on_their_own_network(run, rule):
    status, out, _ = run("--json", "--intuitive", "--uplift", "--rule", rule, contents=json.dumps(RELIEF))
    printed = json.loads(out)
    assert (status, printed["intuitive_constraints"]) == (0, [{"name": "line", "period": 0}])
    assert (printed["commitment"]["cost"], printed["uplift"]["total"]) == pytest.approx((3700, 0), abs=1e-6)


def test_primal_dual_states_its_grid_and_gap(run):
    loss = json.dumps(EXAMPLES["loss"].document)
    found = json.loads(run("--json", "--rule", "primal-dual", "--step", "0.5", contents=loss)[1])["primal_dual"]
    assert (found["price_grid"], found["duality_gap"], found["gap"] <= 1e-4) == (0.5, pytest.approx(100), True)
    assert "price grid 0.01" in run("--rule", "primal-dual", contents=loss)[1]


def test_the_tables_show_prices_and_uplift(run):
    lines = [line.split() for line in run("--uplift")[1].splitlines()]
    assert ["2", "276.00"] in lines
    assert ["total", "uplift", "365.00"] in lines


@pytest.mark.parametrize(
    ("options", "expected"),
    [(["--time-limit", "1e-9"], "time_limit"), (["--method", "dowg", "--max-iterations", "3"], "iteration_limit")],
)
def test_a_run_that_does_not_converge_prints_its_prices_and_fails(run, options, expected):
    status, out, err = run("--json", *options)
    assert (status, json.loads(out)["status"]) == (1, expected)
    assert "not converged" in err


def test_prices_are_printed_even_if_no_commitment_is_found(run):
    status, out, err = run("--uplift", "--commitment-time-limit", "1e-9")
    assert (status, "276.00" in out, "no uplift" in err) == (1, True, True)


def test_the_manual_s_case_and_script_run(tmp_path, monkeypatch, capsys):
    manual = (Path(__file__).parents[2] / "docs/pricer.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", manual, re.DOTALL))
    monkeypatch.chdir(tmp_path)
    Path("case.json").write_text(blocks["json"])
    exec(blocks["python"], {})
    assert capsys.readouterr().out.startswith("optimal")


def test_help_names_every_method_and_a_wrong_one_is_a_wrong_call(run, capfd, monkeypatch):
    assert run("--method", "newton")[0] == 2
    monkeypatch.setenv("COLUMNS", "500")
    with pytest.raises(SystemExit):
        run("--help")
    assert {*models.METHODS, *models.RULES} <= set(capfd.readouterr().out.replace(",", " ").split())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_files_saved_on_windows_give_the_same_prices(run, encoding):
    assert "276.00" in run(contents=RAMPING.replace("\n", "\r\n").encode(encoding))[1]


def test_standard_input(monkeypatch, capfd):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(RAMPING.encode())))
    assert main(["price", "-"]) == 0
    assert "276.00" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("", "is empty"),
        (RAMPING[:60], "not valid JSON"),
        ("[1]", "expected an object"),
        ("[" * 100_000, "nested too deeply"),
        ("9" * 5000, "thousands of digits"),
        (b"\x1f\x8b\x08", "compressed"),
        (RAMPING.replace("G1", "Lünen").encode("cp1252"), "line 9: is not UTF-8 text"),
        (RAMPING.replace("G2", "G1"), "thermal_generators: the key 'G1' appears more than once"),
        (RAMPING.replace("130", "NaN"), "[2]: expected a finite number"),
        ('{"Parameters": {}, "Buses": {}}', "in the format of UnitCommitment.jl, not a PGLib-UC case"),
        ('{"elements": {}, "system": {}}', "in the format of Egret, not a PGLib-UC case"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_names_itself_and_the_cause(run, contents, message):
    status, out, err = run(contents=contents)
    assert (status, out) == (2, "")
    assert "case.json: " in err
    assert message in err


def test_missing_and_oversized_files(run, tmp_path, monkeypatch):
    assert main(["price", str(tmp_path / "absent.json")]) == 2
    monkeypatch.setattr(case_file, "LARGEST_FILE_BYTES", 100)
    status, _, err = run()
    assert status == 2
    assert "absent.json: cannot be read" in err
    assert "larger than the limit" in err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "thermal_generators",
            "thermal_units",
            "thermal_units: unknown key, ignored; the nearest known one is 'thermal_g",
        ),
        ("price_cap", "Price cap", "the nearest known one is 'price_cap'"),
        (
            '"lag"',
            '"lags": 1, "lag"',
            "G1.startup[0].lags: unknown key, ignored, here and in 1 more; the nearest known one",
        ),
        ('"power_output_t0": 0', '"power_output_t0": 80', "power_output_t0: the unit is off, yet produces 80 MW"),
    ],
)
def test_what_may_not_be_the_market_that_was_meant_is_warned_of_once(run, old, new, message):
    status, _, err = run(contents=json.dumps(document([5], unit(0, 9, 1), unit(0, 9, 2, initial=3))).replace(old, new))
    assert (status, err.count("\n"), err.count("case.json: "), message in err) == (0, 1, 1, True)


def test_a_misspelt_key_is_named_beside_the_error_that_it_causes_and_pglib_s_names_are_known(run):
    status, _, err = run(contents=RAMPING.replace("ramp_up_limit", "ramp_up_limits"))
    assert (status, "known one is 'ramp_up_limit'" in err, "ramp_up_limit: is missing" in err) == (2, True, True)
    assert run(contents=json.dumps(document([5], unit(0, 9, 1, name="G1"))))[2] == ""


def test_units_of_one_name_are_told_apart_by_their_kind(run):
    wind = {"G1": {"power_output_minimum": 0, "power_output_maximum": 2}}
    out = run("--uplift", contents=json.dumps(document([8], unit(0, 9, 1, start=9), renewable_generators=wind)))[1]
    assert [line.split()[1] for line in out.splitlines() if line.startswith("G1")] == ["thermal", "convex"]


def test_a_commitment_that_stops_with_demand_unserved_says_so_and_gives_uplift_as_a_range(run, monkeypatch):
    contents = json.dumps(document([60], unit(10, 100, 20, start=100)))

    def first_solution_only(matrix, gap, deadline, incumbent=None):  # as when time runs out with every unit off
        matrix.program.set_bounds(matrix.binaries, 0.0, 0.0)
        matrix.program.solve()
        return -float("inf")

    monkeypatch.setattr(MatrixModel, "solve_integer", first_solution_only)
    _, out, err = run("--uplift", "--rule", "dispatch", contents=contents)
    # The dual value is 1200 at these prices, and 1260 at best. Serving nothing costs 60,000.
    assert "leaves 60.0 MW of demand unserved" in err and "between 60.00 and 58,800.00" in err
    assert "60.00 to 58,800.00" in out
    printed = json.loads(run("--uplift", "--json", contents=contents)[1])
    assert (printed["commitment"]["unserved_mw"], printed["uplift"]["least_uplift"]) == pytest.approx((60, 0), abs=1e-6)


def test_compare_settles_one_commitment_that_can_be_saved_and_reused(run, tmp_path, capfd):
    saved, tables = tmp_path / "commitment.json", tmp_path / "tables"
    assert run("--uplift", "--save-commitment", str(saved))[0] == 0
    command = ["compare", str(tmp_path / "case.json"), "--commitment", str(saved), "--commitment-time-limit", "1e-9"]
    assert main([*command, "--json", "--csv", str(tables)]) == 0
    printed = json.loads(capfd.readouterr().out)
    assert [row["rule"] for row in printed["summary"]] == ["chp", "dispatch", "relaxed", "ip"]
    for row in printed["summary"]:
        assert row["total_uplift"] == pytest.approx(7340 - row["dual_value"])
    schedules, accounts = (
        pd.read_csv(tables / f"{name}.csv").query("rule == 'chp'") for name in ("schedules", "accounts")
    )
    demand = EXAMPLES["ramping"].document["demand"]
    assert schedules.groupby("period")["scheduled_mw"].sum().tolist() == pytest.approx(demand)
    assert accounts["cost"].sum() == pytest.approx(7340)
    assert accounts["revenue"].sum() == pytest.approx(10 * demand[0] + 10 * demand[1] + 276 * demand[2])
    assert main([*command, "--rules", "chp"]) == 0
    assert "365.00" in capfd.readouterr().out

    status, _, err = run("--uplift", "--commitment", str(saved), contents=RAMPING.replace("G2", "G3"))
    assert (status, "the commitment belongs to another case" in err) == (2, True)
    assert "case.json: is not a saved commitment" in run("--uplift", "--commitment", str(tmp_path / "case.json"))[2]


def test_the_command_loads_no_library_that_it_does_not_need(run, tmp_path):
    run()  # fills the cache of compiled code
    check = (
        "import sys; from pipeline.cli import main; main();"
        "print([name for name in ('scipy.linalg', 'pandas', 'pyomo', 'pipeline.cli.backfill') if name in sys.modules])"
    )
    command = [sys.executable, "-c", check, "price", str(tmp_path / "case.json")]
    out = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "276.00" in out and out.endswith("[]\n")
