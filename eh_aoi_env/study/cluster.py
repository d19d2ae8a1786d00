"""Jobs on a Dask cluster."""

import contextlib
import pickle
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from eh_aoi_env.checks import InputError, MissingExtraError, shown

_CONNECT_SECONDS = 10
_OUR_PACKAGES = ("eh_aoi_env", "baselines", "agents", "eh_aoi_cli")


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
        futures = [client.submit(_run, key, job, pure=False) for key, job in _pickled(jobs).items()]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()


def _run(key: str, job: bytes) -> tuple[str, Any]:
    return key, pickle.loads(job)()


def _pickled(jobs: Mapping[str, Callable[[], Any]]) -> dict[str, bytes]:
    """With the code of the user's own files, which the workers may lack or hold an old copy of."""
    import cloudpickle

    known = cloudpickle.list_registry_pickle_by_value()
    with contextlib.suppress(Exception), contextlib.ExitStack() as registered:
        for module in _users_modules():
            if module.__name__ not in known:
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        return {key: cloudpickle.dumps(job) for key, job in jobs.items()}
    return {key: cloudpickle.dumps(job) for key, job in jobs.items()}


def _users_modules() -> list[ModuleType]:
    installed = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and name == module.__name__
        and name.partition(".")[0] not in _OUR_PACKAGES
        and str(file := vars(module).get("__file__")).endswith(".py")
        and not any(map(Path(str(file)).is_relative_to, installed))
    ]
