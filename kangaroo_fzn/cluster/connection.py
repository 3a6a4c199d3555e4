"""The client's side of a Dask cluster: connecting, and knowing who is there."""

import logging
import pkgutil
import warnings
from importlib.util import find_spec
from typing import Any

from kangaroo_fzn import __version__
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.runtime.thread_group import ThreadGroup

CONNECT_SECONDS = 4
REPLY_SECONDS = 30
# A function of the standard library reads the version, so that this works where Kangaroo is missing too.
VERSION_QUERY = (pkgutil.resolve_name, "kangaroo_fzn:__version__")


class Connection:
    """TLS and all other settings come from Dask's own configuration."""

    def __init__(self, request: Request, threads: ThreadGroup) -> None:
        if not find_spec("distributed"):
            raise KangarooError("--cluster needs Dask: install Kangaroo with its extra `cluster`")
        logging.disable()  # Dask logs a traceback for each event that we report in a line.
        warnings.simplefilter("ignore")
        self.is_local = request.cluster == "local"
        self.name = "the local cluster" if self.is_local else f"the Dask scheduler at {request.cluster}"
        self.client = self._connect(request, threads)
        try:
            version = self.client.run_on_scheduler(*VERSION_QUERY)
        except Exception as error:
            version = error
        if mismatch := _mismatch(self.name, version):
            raise KangarooError(mismatch)

    def workers(self) -> dict[str, int] | None:
        """Returns the number of threads at each worker's address, or None if the scheduler is lost."""
        try:
            running = self.client.status == "running"
            return dict(self.client.nthreads(callback_timeout=REPLY_SECONDS)) if running else None
        except Exception:
            return None

    def objection_to(self, worker: str) -> str | None:
        version = self.client.run(*VERSION_QUERY, workers=[worker], on_error="return").get(worker)
        return _mismatch(f"worker {worker}", version)

    def _connect(self, request: Request, threads: ThreadGroup) -> Any:
        from distributed import Client

        from kangaroo_fzn.cluster.local_cluster import start_local_cluster

        try:
            scheduler = start_local_cluster(request.walks, threads) if self.is_local else request.cluster
            timeout = REPLY_SECONDS if self.is_local else CONNECT_SECONDS
            return Client(scheduler, timeout=timeout, set_as_default=False)
        except Exception as error:
            raise KangarooError(f"cannot reach {self.name}: {error.__cause__ or error}") from None


def _mismatch(node: str, version: object) -> str | None:
    if version == __version__:
        return None
    found = f"has Kangaroo {version}" if isinstance(version, str) else f"cannot load Kangaroo ({version})"
    return f"{node} {found}; install version {__version__} there"
