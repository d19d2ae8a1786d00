"""Independent jobs whose results are stored as they come, so a killed study loses none."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from eh_aoi_env.checks import InputError
from eh_aoi_env.engine import Progress, as_finished, worker_count
from eh_aoi_env.files import storage
from eh_aoi_env.study.cluster import check_address, on_cluster

STUDY_VERSION = 2  # tunes for its own runs, and holds results of version 2
STUDY_FILE = "study.json"

Document = dict[str, Any]
Job = Callable[[], Document]


def stored_version(folder: storage.PathLike | None) -> int | None:
    if folder is None or not Path(folder, STUDY_FILE).exists():
        return None
    with storage.open_document(Path(folder, STUDY_FILE), "study", STUDY_VERSION) as stored:
        return int(stored["version"])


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
            check_address(scheduler)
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
        elif (folder / STUDY_FILE).exists():
            return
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
            return on_cluster(jobs, self._scheduler)
        keys, workers = list(jobs), self._workers
        finished = as_finished(lambda key: jobs[key](), keys, workers)
        return ((keys[position], document) for position, document in finished)
