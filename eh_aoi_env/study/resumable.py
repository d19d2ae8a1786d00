"""Independent jobs whose results are stored as they come, so a killed study loses none."""

import contextlib
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from eh_aoi_env.checks import InputError
from eh_aoi_env.engine import Identity, Progress, as_finished, worker_count
from eh_aoi_env.files import folders, storage
from eh_aoi_env.legacy.migrations import as_described_then, is_since_corrected
from eh_aoi_env.study.cluster import check_address, on_cluster

STUDY_VERSION = 3  # holds results of version 3
STUDY_FILE = folders.STUDY_FILE
OWN_CODE = "own code"  # in a description, for a policy that only an `Identity` tells apart

Document = dict[str, Any]
Job = Callable[[], Document]

log = logging.getLogger(__name__)


class OtherStudyError(InputError):
    """The folder holds work that is not the one asked for."""


def _stored_study(folder: storage.PathLike | None) -> Document | None:
    if folder is None or not Path(folder, STUDY_FILE).exists():
        return None
    with storage.open_document(Path(folder, STUDY_FILE), "study", STUDY_VERSION) as stored:
        return {"id": stored["id"], "version": stored["version"], **stored["description"]}


def stored_version(folder: storage.PathLike | None) -> int | None:
    stored = _stored_study(folder)
    return stored and stored["version"]  # type: ignore[return-value]


def _differences(old: Document, new: Document, code: Iterable[Identity]) -> list[str]:
    was_complete = all(own.digest == own.digest.released and not own.doubts for own in code)
    new = as_described_then(old, new, OWN_CODE, was_complete)
    keys = dict.fromkeys([*new, *(old.keys() - {"id", "version"})])
    return [key for key in keys if storage.digest(new.get(key)) != storage.digest(old.get(key))]


class Study:
    """A folder of finished points that all belong to one `description`. No folder, no storing.

    `code` has, by a job's key, what that job depends on beyond the description. Use the study in a
    `with` block, which holds the folder.
    """

    def __init__(
        self,
        folder: storage.PathLike | None,
        description: Document,
        code: Mapping[str, Identity] | None = None,
        *,
        overwrite: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self._workers, self._scheduler = worker_count(workers), scheduler
        if scheduler is not None:
            check_address(scheduler)
        self._code, self._overwrite = code or {}, overwrite
        known = {key: None if own.doubts else own.digest for key, own in self._code.items()}
        self._description = description | ({"code": storage.digest(known)} if known else {})
        self._id = storage.digest(self._description)
        self._folder = None if folder is None else Path(folder)
        self._holding, self._said = contextlib.ExitStack(), set[str]()

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as holding:
            if self._folder:
                self._claim(holding.enter_context(folders.holding(self._folder)))
            self._holding = holding.pop_all()
        return self

    def __exit__(self, *outcome: Any) -> None:
        self._holding.__exit__(*outcome)

    def _claim(self, folder: Path) -> None:
        if self._overwrite and not folders.is_replacing(folder, self._id):
            folders.clear_results(folder)
            folders.mark_replacing(folder, self._id)
        if stored := _stored_study(folder):
            if changed := _differences(stored, self._description, self._code.values()):
                raise OtherStudyError(
                    f"{folder} holds a different study (other {', '.join(changed)}); choose "
                    "another folder, or replace it with --force (overwrite=True)"
                )
            self._id = stored["id"]
        else:
            content = {"id": self._id, "description": self._description}
            text = storage.json_text(storage.stamped("study", STUDY_VERSION, content))
            storage.write_file(folder / STUDY_FILE, text)

    def _path(self, key: str) -> Path:
        assert self._folder
        return (
            self._folder / folders.POINTS_FOLDER / f"point-{storage.digest([self._id, key])}.json"
        )

    def run(self, jobs: Mapping[str, Job], progress: Progress | None = None) -> dict[str, Document]:
        """Each job's document, in the order of `jobs`; only the missing ones are computed."""
        stored = ((key, self._stored(key)) for key in jobs if self._folder)
        done = {key: document for key, document in stored if document is not None}
        missing = {key: job for key, job in jobs.items() if key not in done}
        for key, document in self._finish(missing) if missing else ():
            done[key] = document
            if self._folder and "error" not in document:  # a failure may not happen again
                self._store(key, document)
            if progress:
                progress(len(done) / len(jobs))
        return {key: done[key] for key in jobs}

    def _say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            log.warning("%s", message)

    def _stored(self, key: str) -> Document | None:
        if not (path := self._path(key)).exists():
            return None
        try:
            with storage.open_document(path, "study-point", STUDY_VERSION) as stored:
                document, digest = dict(stored["point"]), stored.get("code")
                is_outdated = is_since_corrected(key, document, stored["version"])
        except InputError as error:
            raise InputError(f"{error}; delete it to compute that point again") from None
        code = self._code.get(key)
        if code and code.doubts:
            self._say_once(
                f"Points are computed again, since {code.doubts[0]}, which may have changed."
            )
        elif is_outdated:
            self._say_once("Points are computed again, since this release corrects their figures.")
        elif digest != (code and code.digest):
            self._say_once(
                "Points are computed again, since they were stored without a full record of "
                "your code."
            )
        else:
            return document
        return None

    def _store(self, key: str, document: Document) -> None:
        code = {"code": self._code[key].digest} if key in self._code else {}
        point = storage.stamped(
            "study-point", STUDY_VERSION, {"key": key, **code, "point": document}
        )
        try:
            storage.write_file(self._path(key), storage.json_text(point), overwrite=True)
        except InputError as error:
            reason = str(error).rpartition(": ")[2]
            self._say_once(
                f"Points cannot be stored in {self._folder} ({reason}), so this work cannot be "
                f"resumed."
            )

    def _finish(self, jobs: Mapping[str, Job]) -> Iterator[tuple[str, Document]]:
        if self._scheduler is not None:
            return on_cluster(jobs, self._scheduler)
        keys, workers = list(jobs), self._workers
        finished = as_finished(lambda key: jobs[key](), keys, workers)
        return ((keys[position], document) for position, document in finished)
