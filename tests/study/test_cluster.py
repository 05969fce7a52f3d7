import json
import socket
import subprocess
import sys
import time
from concurrent.futures import Executor
from contextlib import ExitStack

import pandas as pd
import pytest

import alm
from alm.study.examples import examples
from liabilities.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.errors.InputWarning")

GRID = {
    "curve.spread": [step / 1000 for step in range(20)],
    "strategies.dedicated.margin": [0, 0.1, 0.2],
}
SIMULATION = {"economy.rates": "{reversion=0.05, volatility=0.01}", "simulation.paths": 3000}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler's address, and its two worker processes, all on loopback, in an empty folder."""
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, *local, "--scheduler-file", "at.json"]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        options = "--no-nanny", "--nthreads", "1", "--local-directory", "."
        workers = [start("worker", *options) for _ in range(2)]
        with distributed.Client(scheduler_file=str(folder / "at.json"), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, workers


def test_simulations_are_the_same_on_a_cluster(cluster, zeros, cli):
    address = cluster[0].scheduler.address
    settings = [word for key, text in SIMULATION.items() for word in ("--set", f"{key}={text}")]
    dfa = "dfa", examples()["non_life"] / "classical.toml", "--set", "paths=30000"
    for words in ("run", zeros, *settings), dfa:
        serial = cli(*words, "--json")
        assert "ruin_probability" in serial.stdout
        before = tasks_done(cluster[0])
        assert cli(*words, "--json", "--scheduler", address).stdout == serial.stdout
        assert tasks_done(cluster[0]) > before


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_sweep_is_the_same_on_a_cluster(cluster, zeros, cli, monkeypatch):
    # The workers run elsewhere, so these relative paths lead them to no file.
    monkeypatch.chdir(zeros.parent)
    words = "sweep", zeros.name, "--vary", "curve.rate=3%,4%,5%,6", "--json"
    spread = cli(*words, "--scheduler", cluster[0].scheduler.address)
    assert spread.stdout == cli(*words).stdout
    assert json.loads(spread.stdout)["runs"][0]["strategies"]["dedicated"]["status"] == "optimal"


def test_a_sweep_is_the_same_when_a_worker_is_killed(cluster, zeros, monkeypatch):
    client, workers = cluster
    monkeypatch.chdir(zeros.parent)
    futures = []

    class Killing(Executor):
        """Kills a worker once some of the work is done, and before the rest is handed out."""

        def submit(self, *args):
            futures.append(executor.submit(*args))
            if len(futures) == 10:
                futures[0].result()
                workers[0].kill()
            return futures[-1]

    with alm.workers(scheduler=client.scheduler.address) as executor:
        table = alm.sweep(zeros.name, GRID, executor=Killing())
    assert len(futures) > 10
    pd.testing.assert_frame_equal(table, alm.sweep(zeros.name, GRID), check_exact=True)
    deadline = time.monotonic() + 30
    while len(client.nthreads()) > 1 and time.monotonic() < deadline:
        time.sleep(0.1)
    assert len(client.nthreads()) == 1


def test_a_sweep_is_the_same_on_local_workers(cli):
    """To rounding: the last digit of a long sum depends on how BLAS splits and aligns it."""
    scenario = examples()["us_pension"] / "scenario.toml"
    words = "sweep", scenario, "--vary", "strategies.hybrid.years=3,5,8,13", "--json"
    words += ("--set", 'strategies={hybrid={method="horizon",years=10}}')

    def faces(*more):
        runs = json.loads(cli(*words, *more).stdout)["runs"]
        return {
            (number, name, holding["id"]): holding["face"]
            for number, run in enumerate(runs)
            for name, strategy in run["strategies"].items()
            for holding in strategy["holdings"]
        }

    serial = faces()
    assert len({key[:2] for key in serial}) == 4
    assert faces("--workers", 2) == pytest.approx(serial, rel=1e-9, abs=0.01)


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("alm.study.cluster.CONNECTING", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler"), alm.workers(scheduler=address):
            pass


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--workers", "-1"], "0 for all cores"),
        (["--workers", "2", "--scheduler", "unused"], "not both"),
        (["--scheduler", ""], "is empty"),
        (["--scheduler", "unused"], "alm-engine[cluster]"),
    ],
)
def test_faults_of_the_options(zeros, cli, monkeypatch, words, said):
    monkeypatch.setitem(sys.modules, "alm.study.cluster", None)
    result = cli("sweep", zeros, "--vary", "fund=1", *words)
    assert result.exit_code == 2
    assert said in result.stderr
