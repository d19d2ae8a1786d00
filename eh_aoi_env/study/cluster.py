"""Jobs on a Dask cluster."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from eh_aoi_env.checks import InputError, MissingExtraError, shown
from eh_aoi_env.policies import pickled_with_own_code

_CONNECT_SECONDS = 10


def check_address(address: str) -> None:
    """Dask's client hangs for a while on an address that it cannot parse."""
    try:
        from distributed.comm import get_address_host_port
    except ModuleNotFoundError as error:
        raise MissingExtraError(error.name, "cluster") from None
    try:
        get_address_host_port(address)
    except (TypeError, ValueError):
        raise InputError(
            f"a scheduler's address must be like tcp://host:8786, not {shown(address)}"
        ) from None


def on_cluster(jobs: Mapping[str, Callable[[], Any]], address: str) -> Iterator[tuple[str, Any]]:
    from distributed import Client, as_completed

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"no Dask scheduler answers at {address}; is it running?") from None
    with client:
        pickled = pickled_with_own_code(list(jobs.values()))
        futures = [client.submit(_run, *job, pure=False) for job in zip(jobs, pickled, strict=True)]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()


def _run(key: str, job: bytes) -> tuple[str, Any]:
    return key, pickle.loads(job)()
