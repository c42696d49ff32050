"""Against a real Dask scheduler and two worker processes, all on loopback."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from trial_models import Draw, Logged, draw, logged, uniforms

from threephase._cli.main import main

distributed = pytest.importorskip("distributed")

WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False,
                      dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()

asyncio.run(serve())
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cluster")


@pytest.fixture(scope="module")
def client(folder):
    """The workers start in an empty folder, and can import none of the tests' models."""
    environment = os.environ | {"TRIAL_LOG": str(folder / "runs.log")}
    with (
        distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        words = [sys.executable, "-c", WORKER, cluster.scheduler_address]
        workers = [subprocess.Popen(words, cwd=folder, env=environment) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=60)
            yield client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_the_workers_lack_the_models_file(client):
    assert list(client.run(importlib.util.find_spec, "trial_models").values()) == [None, None]


def test_a_client_or_its_executor_gives_the_same_values(client, engine):
    for executor in (client, client.get_executor()):
        result = draw.replicate(replications=40, executor=executor, engine=engine)
        assert (list(result["x"].values), result.engine) == (uniforms(40), engine)


def test_the_command_sends_a_users_file_and_its_neighbour(client, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copy(Path(__file__).with_name("trial_models.py"), tmp_path / "neighbour.py")
    (tmp_path / "mine.py").write_text("from neighbour import draw as model\n", encoding="utf-8")
    words = ["run", str(tmp_path / "mine.py"), "--replications=12", "--json", "--raw"]
    assert main([*words, "--scheduler", client.scheduler.address]) == 0
    assert json.loads(capsys.readouterr().out)["measures"]["x"]["values"] == uniforms(12)


def test_a_failure_on_the_cluster_names_its_replication(client):
    first = next(r for r, u in enumerate(uniforms(99)) if u > 0.9)
    with pytest.raises(ZeroDivisionError) as caught:
        draw.replicate(Draw(fails_above=0.9), executor=client)
    assert f"replication {first})" in " ".join(caught.value.__notes__)


def test_an_address_that_is_not_one_is_a_short_error(capsys):
    assert main(["run", "dump_truck", "--replications=2", "--scheduler=nonsense://"]) == 1
    assert capsys.readouterr().err.startswith("error: No Dask scheduler answers")


def test_a_killed_workers_replications_run_again_on_the_other(client, folder):
    """It comes last, since it leaves one worker."""
    state = Logged(deadly=uniforms(30)[17])
    result = logged.replicate(state, replications=30, executor=client, engine="python")
    assert (folder / "runs.died").exists()
    assert list(result["drawn.mean"].values) == uniforms(30)
