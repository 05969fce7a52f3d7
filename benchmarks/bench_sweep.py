"""Sweeps of 100 variants of the US study against one `alm run`, each as a whole command."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.harness import interleaved, within

# Its strategies have no lots, so each variant can start from the first one's solution.
SCENARIO = Path(__file__).parents[1] / "tests/released/0.1.0/scenarios/us_pension/scenario.toml"


def steps(key, first, step, count):
    return "--vary", f"{key}={','.join(f'{first + step * n:.6g}' for n in range(count))}"


SWEEPS = {
    "100 curves": steps("curve.spread", -0.005, 0.0001, 100),
    "10 curves by 10 horizons": (
        *steps("curve.spread", -0.005, 0.001, 10),
        *steps("strategies.hybrid.years", 1, 1, 10),
    ),
    "10 curves by 10 mortalities": (
        *steps("curve.spread", -0.005, 0.001, 10),
        *steps("liabilities.basis.mortality_factor", 0.9, 0.02, 10),
    ),
    "100 mortalities": steps("liabilities.basis.mortality_factor", 0.9, 0.002, 100),
}


def alm(command, *words):
    arguments = [sys.executable, "-m", "alm", command, SCENARIO, "--json", *words]
    return subprocess.run(arguments, capture_output=True, check=True).stdout


def costs(run):
    return [strategy["cost"] for strategy in run["strategies"].values()]


if __name__ == "__main__":
    for label, words in SWEEPS.items():
        jobs = {"run": partial(alm, "run"), "sweep": partial(alm, "sweep", *words)}
        timings = interleaved(jobs, rounds=int(sys.argv[1]) if sys.argv[1:] else 3)
        runs = json.loads(timings["sweep"].result)["runs"]
        assert len(runs) == 100
        settings = [f"--set={key}={value}" for key, value in runs[-1]["settings"].items()]
        alone = costs(json.loads(alm("run", *settings)))
        assert all(abs(a / b - 1) < 1e-8 for a, b in zip(costs(runs[-1]), alone, strict=True))
        within(label, timings["sweep"], timings["run"], 10)
