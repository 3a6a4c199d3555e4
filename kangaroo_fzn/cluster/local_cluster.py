"""A Dask scheduler and workers on loopback, for `--cluster local`."""

import subprocess
import sys

from distributed import LocalCluster

from kangaroo_fzn.runtime.thread_group import ThreadGroup

LOOPBACK = "127.0.0.1"
WORKER_FLAGS = f"--host {LOOPBACK} --no-dashboard --dashboard-address {LOOPBACK}:0 --no-nanny --nthreads 1"


def start_local_cluster(workers: int, threads: ThreadGroup) -> LocalCluster:
    """The scheduler lives in this process, and workers end with it, however it ends.

    Workers are plain commands, because multiprocessing's would write to our stdout and stderr when signalled.
    """
    cluster = LocalCluster(
        n_workers=0, host=LOOPBACK, dashboard_address=f"{LOOPBACK}:0", scheduler_kwargs={"dashboard": False}
    )
    command = [sys.executable, "-P", "-m", "dask", "worker", cluster.scheduler_address, *WORKER_FLAGS.split()]
    command += ["--memory-limit", "0", "--death-timeout", "30"]
    quiet = subprocess.DEVNULL
    for _ in range(workers):
        threads.cleanups.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet).kill)
    return cluster
