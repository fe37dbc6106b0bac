"""Where a command's tasks run, what shows their progress, and what keeps them."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext

from rmt import InputError
from rmt.common.tasks import task_setting
from weakloc.cli.printing import note
from weakloc.cli.progress import progress_display
from weakloc.jobs.cache import cache_folder, prune
from weakloc.jobs.executors import dask_cluster, local_processes
from weakloc.jobs.store import FolderStore, usable_store


@contextmanager
def running(
    *, workers: int | None, scheduler: str | None, checkpoint: str | None, no_cache: bool
) -> Iterator[Executor | None]:
    """The executor of a command's tasks.

    Tasks go to the cache until the command has succeeded, so that any command can resume. Results
    that later commands need again, such as a calibration, stay there.
    """
    if workers is not None and scheduler is not None:
        raise InputError("--workers and --scheduler exclude each other; give one")
    results = tasks = None
    if not no_cache:
        results, tasks = (FolderStore(cache_folder() / name) for name in ("results", "tasks"))
        prune(results.folder)
        prune(tasks.folder)
    if checkpoint is not None:
        tasks = usable_store(checkpoint)
    try:
        with (
            _executor(workers, scheduler) as executor,
            progress_display() as progress,
            task_setting(store=tasks, results=results, progress=progress, threads=workers),
        ):
            yield executor
    except KeyboardInterrupt:
        if tasks and not tasks.failure:
            note("Finished tasks are kept; run the same command again to resume.")
        raise
    if results and results.reused:
        note("Reusing the cached results of an earlier command; --no-cache computes them anew.")
    if tasks and tasks.reused:
        plural = "s" * (tasks.reused > 1)
        note(f"Resumed: {tasks.reused} finished task{plural} came from {tasks.folder}.")
    for store in filter(None, (tasks, results)):
        if count := len(store.damaged):
            note(f"Computed again: {count} damaged file{'s' * (count > 1)} in {store.folder}.")
    if failure := (tasks and tasks.failure) or (results and results.failure):
        note(f"Not everything was cached ({failure}); WEAKLOC_CACHE can name another folder.")
    if tasks and checkpoint is None:
        tasks.discard()


def _executor(
    workers: int | None, scheduler: str | None
) -> AbstractContextManager[Executor | None]:
    """None stands for this process's own threads."""
    if scheduler is not None:
        return dask_cluster(scheduler, notify=note)
    return local_processes(workers) if workers and workers > 1 else nullcontext()
