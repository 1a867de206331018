"""Local workers and Dask's, as real processes on the loopback address."""

import os
import subprocess
import sys
import time

import psutil
import pytest
from instances import small_problem

import thinfaust as tf
from thinfaust.tuning import compare
from thinfaust.tuning.running import _cluster
from thinfaust.tuning.running._workers import in_order, workers

distributed = pytest.importorskip("distributed")


def cluster_of(n_workers):
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
        silence_logs=50,
    )


@pytest.mark.slow
def test_even_one_task_goes_to_the_cluster_and_its_failures_come_back():
    with cluster_of(1) as cluster, workers(None, cluster.scheduler_address):
        assert in_order(os.getpid, [()]) != [os.getpid()]
        with pytest.raises(ZeroDivisionError):
            in_order(divmod, [(1, 0)])
        with pytest.raises(tf.InputError, match="Dask gave up"):
            in_order(os._exit, [(1,)])


def test_a_cluster_without_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(_cluster, "_SECONDS_WITHOUT_WORKERS", 1)
    with cluster_of(0) as cluster, pytest.raises(tf.InputError, match="no workers"):
        compare(["marginal"], [small_problem(8)], out=tmp_path, scheduler=cluster.scheduler_address)


@pytest.mark.slow
def test_a_lost_scheduler(monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 2)
    with (
        cluster_of(1) as cluster,
        workers(None, cluster.scheduler_address),
        pytest.raises(tf.InputError, match="Lost the Dask scheduler"),
    ):
        in_order(time.sleep, [(0.05,)] * 1000, lambda *_: cluster.close())


@pytest.mark.slow
def test_workers_that_keep_dying_are_explained():
    with workers(2), pytest.raises(tf.InputError, match="died 4 times"):
        in_order(os._exit, [(1,), (1,)])


@pytest.mark.slow
def test_workers_end_after_their_parent_is_killed():
    busy = (
        "import time\nfrom thinfaust.tuning.running._workers import in_order, workers\n"
        "with workers(2): in_order(time.sleep, [(0.1,)] * 9999, lambda *_: print(flush=True))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", busy], **pipes) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        parent.kill()
    assert len(children) >= 2
    deadline = time.monotonic() + 60
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not any(map(is_alive, children))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
