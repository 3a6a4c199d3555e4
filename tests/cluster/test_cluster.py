"""`--cluster`, against a real Dask scheduler and workers on loopback."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest
from command import (
    COMPLETE,
    ENDLESS,
    EXECUTABLE,
    FOREVER,
    HANG,
    HOPELESS,
    ROOT,
    SEPARATOR,
    THREE_SOLUTIONS,
    UNKNOWN,
    kangaroo,
    posix_only,
    read_until,
    ruler_lengths,
    run,
    solutions,
    started,
    statistics,
)
from distributed import Client

from kangaroo_fzn.cluster import remote

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
UNMOVABLE_WALKS = """import os
from kangaroo_fzn.run.walker import Walker
Walker.__reduce_ex__ = lambda *_: os._exit(1)
"""
FAILING_WALKS = """from kangaroo_fzn.run.walker import Walker
def fail(*_):
    raise {}("the disk is full")
Walker.step = fail
"""


def wait_for(condition):
    deadline = time.monotonic() + HANG
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


class Dask:
    """Processes started with Dask's usual commands."""

    def __init__(self, folder, stack, *flags):
        self.folder, self.stack = folder, stack
        details = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", details, *flags)
        wait_for(lambda: details.exists() and details.read_text().rstrip().endswith("}"))
        self.address = json.loads(details.read_text())["address"]
        self.client = stack.enter_context(Client(self.address, set_as_default=False))

    def add_worker(self, *flags, threads=1):
        before = len(self.client.nthreads())
        worker = self._start("worker", self.address, "--no-nanny", "--nthreads", threads, *flags)
        wait_for(lambda: len(self.client.nthreads()) > before)
        return worker

    def _start(self, *arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": self.folder}
        return self.stack.enter_context(started(sys.executable, "-m", "dask", *arguments, *LOOPBACK, **quiet))


@pytest.fixture
def dask(tmp_path, compiled):
    with ExitStack() as stack:
        yield Dask(tmp_path, stack)


def test_walks_run_on_every_thread_and_leave_nothing_behind(dask, save):
    dask.add_worker(threads=2)
    stdout = kangaroo("--cluster", dask.address, "-i", "-s", "--iterations", 3000, save(ENDLESS)).stdout
    assert ruler_lengths(stdout) and int(statistics(stdout)["iterations"]) >= 2 * 3000

    stdout = kangaroo("--cluster", dask.address, "-a", save(THREE_SOLUTIONS)).stdout
    assert len(solutions(stdout)) == 3 and stdout.endswith(COMPLETE)

    done = kangaroo("--cluster", dask.address, "--iterations", 1000, save(HOPELESS))
    assert done.stdout == UNKNOWN and "Most often violated" in done.stderr
    wait_for(lambda: not any(dask.client.has_what().values()) and not any(dask.client.processing().values()))
    wait_for(lambda: not any(dask.client.run(lambda: len(remote._hosts)).values()))


def test_walks_stay_in_place_when_every_result_is_spilled(dask, save, monkeypatch):
    for threshold, share in {"TARGET": "1e-9", "SPILL": "1e-9", "PAUSE": "False", "TERMINATE": "False"}.items():
        monkeypatch.setenv(f"DASK_DISTRIBUTED__WORKER__MEMORY__{threshold}", share)
    dask.add_worker("--memory-limit", "1GB", "--preload", save(UNMOVABLE_WALKS, "unmovable.py"), threads=2)
    done = kangaroo("--cluster", dask.address, "-i", "-s", "--iterations", 3000, save(ENDLESS))
    assert done.stderr == "" and ruler_lengths(done.stdout) and int(statistics(done.stdout)["iterations"]) >= 2 * 3000
    [spills] = dask.client.run(lambda dask_worker: dict(dask_worker.data.cumulative_metrics)).values()
    assert spills["disk-write", "count"] > 0


@pytest.mark.parametrize("error", ["OSError", "TimeoutError"])
def test_a_worker_whose_tasks_fail_is_left_out_with_the_cause(dask, save, error):
    dask.add_worker("--preload", save(FAILING_WALKS.format(error), "failing.py"))
    done = kangaroo("--cluster", dask.address, save(THREE_SOLUTIONS))
    assert done.returncode == 1 and done.stderr.count("the disk is full") == 1 and "Traceback" not in done.stderr
    dask.add_worker()
    assert solutions(kangaroo("--cluster", dask.address, save(THREE_SOLUTIONS)).stdout)


@posix_only
def test_a_closed_pipe_is_not_taken_for_a_lost_worker(dask, save):
    dask.add_worker()
    with started(EXECUTABLE, "--cluster", dask.address, "-i", *FOREVER, save(ENDLESS)) as client:
        client.stdout.close()
        assert client.stderr.read() == "" and client.wait() == 0


@posix_only
def test_workers_come_and_go_and_the_scheduler_is_lost(dask, save):
    first = dask.add_worker()
    with started(EXECUTABLE, "--cluster", dask.address, "-v", *FOREVER, save(ENDLESS)) as client:
        read_until(client.stderr, "iterations, objective")
        dask.add_worker()
        read_until(client.stderr, "walk 1 starts")
        first.kill()
        read_until(client.stderr, "lost walk 0")
        counts = set()
        while len(counts) < 2:  # The other walk goes on.
            counts.add(re.findall(r"(\S+) iterations", read_until(client.stderr, "iterations"))[-1])
        dask.scheduler.kill()
        stdout, stderr = client.communicate()
    assert client.returncode == 0 and "lost the Dask scheduler" in stderr and "Traceback" not in stderr
    assert ruler_lengths(stdout) and stdout.endswith(SEPARATOR)


def test_no_workers_and_then_one_of_another_version(dask, save):
    done = kangaroo("--cluster", dask.address, save(THREE_SOLUTIONS))
    assert done.returncode == 1 and "has no workers" in done.stderr
    dask.add_worker("--preload", save("import kangaroo_fzn\nkangaroo_fzn.__version__ = '0.0.1'\n", "older.py"))
    done = kangaroo("--cluster", dask.address, save(THREE_SOLUTIONS))
    assert done.returncode == 1 and "has Kangaroo 0.0.1" in done.stderr


def test_an_unreachable_scheduler(save):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # but nothing listens
        done = kangaroo("--cluster", f"tcp://127.0.0.1:{ours.getsockname()[1]}", save(THREE_SOLUTIONS))
    [line] = done.stderr.splitlines()
    assert done.returncode == 1 and "cannot reach" in line


@posix_only
@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_local_workers_end_with_the_client(save, ending):
    with started(EXECUTABLE, "--cluster", "local", "-p", 2, "-i", "-v", *FOREVER, save(ENDLESS)) as client:
        read_until(client.stderr, "walk 1 starts")
        read_until(client.stdout, SEPARATOR)
        workers = psutil.Process(client.pid).children(recursive=True)
        getattr(client, ending)()
        client.communicate()
    assert len(workers) == 2
    wait_for(lambda: not any(map(is_alive, workers)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_flag_works_through_minizinc(home):
    done = kangaroo("--cluster", "local", ROOT / "examples/queens.mzn", "-D", "n=20")
    assert done.stdout.endswith(SEPARATOR) and done.stderr == ""


def test_dasks_tls_settings_are_honoured(tmp_path, save, monkeypatch):
    from dask import config

    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost"
    run("openssl", *request.split(), "-keyout", key, "-out", certificate, check=True)
    settings = {"require-encryption": True, "default-scheme": "tls", "tls.ca-file": certificate}
    for role in ("scheduler", "worker", "client"):
        settings |= {f"tls.{role}.key": key, f"tls.{role}.cert": certificate}
    without_tls = dict(os.environ)
    for name, value in settings.items():
        monkeypatch.setenv("DASK_DISTRIBUTED__COMM__" + name.upper().replace(".", "__").replace("-", "_"), str(value))
    with ExitStack() as stack:
        config.refresh()
        stack.callback(config.refresh, env=without_tls)
        dask = Dask(tmp_path, stack, "--protocol", "tls")
        dask.add_worker()
        arguments = ("--cluster", dask.address, save(THREE_SOLUTIONS))
        assert dask.address.startswith("tls://") and solutions(kangaroo(*arguments).stdout)
        assert "cannot reach" in kangaroo(*arguments, env=without_tls).stderr
