"""Independent jobs whose results are stored as they come, so a killed study loses none."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from eh_aoi_env import storage
from eh_aoi_env.checks import InputError, MissingExtraError, shown
from eh_aoi_env.parallel_work import Progress, worker_count

STUDY_VERSION = 1
STUDY_FILE = "study.json"
_CONNECT_SECONDS = 10

Document = dict[str, Any]
Job = Callable[[], Document]


class Study:
    """A folder of finished points that all belong to one `description`. No folder, no storing."""

    def __init__(
        self,
        folder: storage.PathLike | None,
        description: Document,
        *,
        overwrite: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self._workers, self._scheduler = worker_count(workers), scheduler
        if scheduler is not None:
            _check_address(scheduler)
        self._description, self._id = description, storage.digest(description)
        self._folder = None if folder is None else storage.prepare_folder(folder)
        if self._folder and not overwrite:
            self._refuse_other_study(self._folder)
        self._clear_first = overwrite

    def _refuse_other_study(self, folder: Path) -> None:
        if (folder / STUDY_FILE).exists():
            with storage.open_document(folder / STUDY_FILE, "study", STUDY_VERSION) as stored:
                old, old_id = dict(stored["description"]), stored["id"]
            if old_id != self._id:
                new = self._description
                changed = [k for k in new if storage.digest(new[k]) != storage.digest(old.get(k))]
                raise InputError(
                    f"{folder} holds a different study (other {', '.join(changed)}); choose "
                    "another folder, or replace it with --force (overwrite=True)"
                )

    def _claim(self, folder: Path) -> None:
        if self._clear_first:
            for path in (folder / "points").glob("point-*.json"):
                path.unlink()
            self._clear_first = False
        content = {"id": self._id, "description": self._description}
        text = storage.json_text(storage.stamped("study", STUDY_VERSION, content))
        storage.write_file(folder / STUDY_FILE, text, overwrite=True)

    def _path(self, folder: Path, key: str) -> Path:
        return folder / "points" / f"point-{storage.digest([self._id, key])}.json"

    def run(self, jobs: Mapping[str, Job], progress: Progress | None = None) -> dict[str, Document]:
        """Each job's document, in the order of `jobs`; only the missing ones are computed."""
        done: dict[str, Document] = {}
        folder = self._folder
        if folder:
            self._claim(folder)
            done = {
                key: self._read(path) for key in jobs if (path := self._path(folder, key)).exists()
            }
        missing = {key: job for key, job in jobs.items() if key not in done}
        for key, document in self._finish(missing) if missing else ():
            done[key] = document
            if folder:
                point = storage.stamped(
                    "study-point", STUDY_VERSION, {"key": key, "point": document}
                )
                storage.write_file(
                    self._path(folder, key), storage.json_text(point), overwrite=True
                )
            if progress:
                progress(len(done) / len(jobs))
        return {key: done[key] for key in jobs}

    @staticmethod
    def _read(path: Path) -> Document:
        try:
            with storage.open_document(path, "study-point", STUDY_VERSION) as stored:
                return dict(stored["point"])
        except InputError as error:
            raise InputError(f"{error}; delete it to compute that point again") from None

    def _finish(self, jobs: Mapping[str, Job]) -> Iterator[tuple[str, Document]]:
        if self._scheduler is not None:
            return _on_cluster(jobs, self._scheduler)
        from joblib import Parallel, delayed

        # The engine releases the interpreter lock, and threads leave no orphans after a kill.
        parallel = Parallel(self._workers, prefer="threads", return_as="generator_unordered")
        return parallel(delayed(_keyed)(key, job) for key, job in jobs.items())


def _keyed(key: str, job: Job) -> tuple[str, Document]:
    return key, job()


def _check_address(address: str) -> None:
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


def _on_cluster(jobs: Mapping[str, Job], address: str) -> Iterator[tuple[str, Document]]:
    from distributed import Client, as_completed

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"no Dask scheduler answers at {address}; is it running?") from None
    with client:
        futures = [client.submit(_keyed, key, job, pure=False) for key, job in jobs.items()]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
