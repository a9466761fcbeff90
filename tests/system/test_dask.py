import shutil
import subprocess

import psutil
import pytest

from paxload_assets.project import Project
from tests.support import COMMAND, ENVIRONMENT, table_digests, wait_for

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")


def test_a_cluster_that_loses_a_worker_gives_the_local_result(built_demo, tmp_path):
    project = Project(tmp_path)
    shutil.copytree(built_demo.inputs, project.inputs)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path / "dask"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        compute = f'\n[compute]\nscheduler_address = "{cluster.scheduler_address}"'
        project.settings_file.write_text(built_demo.settings_file.read_text() + compute)
        with subprocess.Popen([*COMMAND, "build", "--project", tmp_path], env=ENVIRONMENT) as build:

            def busy_workers():
                assert build.poll() is None, "the build ended before both workers were busy"
                busy = [address for address, tasks in client.processing().items() if tasks]
                return busy if len(busy) == 2 else None

            victim = wait_for(busy_workers, "both workers to be busy")[0]
            [nanny] = [nanny for nanny in cluster.workers.values() if nanny.worker_address == victim]
            psutil.Process(nanny.pid).kill()
        assert build.returncode == 0
        assert victim not in client.nthreads()
    assert table_digests(project) == table_digests(built_demo)
