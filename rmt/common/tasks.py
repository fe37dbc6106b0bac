"""Run independent tasks on local threads or on any executor, in a way that can resume.

A task is a module-level function and a tuple of arguments. Linear algebra inside it is held to
one thread, so that results do not depend on where, or beside what, a task ran.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Protocol, TypeVar

from threadpoolctl import ThreadpoolController

from rmt.common.checks import InputError

T = TypeVar("T")
Progress = Callable[[str, int, int], None]


class TaskStore(Protocol):
    """Keeps finished tasks. `get` raises KeyError for a task that it does not hold."""

    def get(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any: ...

    def put(self, function: Callable[..., Any], arguments: tuple[Any, ...], value: Any) -> None: ...


@dataclass(frozen=True)
class _Setting:
    store: TaskStore | None = None
    results: TaskStore | None = None
    progress: Progress | None = None
    threads: int | None = None
    stops: tuple[threading.Event, ...] = ()


_SETTING: ContextVar[_Setting] = ContextVar("tasks", default=_Setting())  # noqa: B039 (frozen)


@contextmanager
def task_setting(**changes: Any) -> Iterator[None]:
    """Within the block, tasks use this `store`, `progress(label, done, total)` or `threads`.

    Whatever is `remembered` goes to the store `results`.
    """
    token = _SETTING.set(replace(_SETTING.get(), **changes))
    try:
        yield
    finally:
        _SETTING.reset(token)


def thread_count() -> int:
    """Threads for local tasks: the usable cores, unless the environment says otherwise."""
    if threads := _SETTING.get().threads:
        return threads
    for name in ("WEAKLOC_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        text = os.environ.get(name, "")
        if text.isdecimal() and int(text) > 0:
            return int(text)
        if text and name == "WEAKLOC_THREADS":
            raise InputError(f"{name} must be a positive whole number, not {text!r}")
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def stop_if_abandoned() -> None:
    """Long tasks call this between steps, so that Ctrl-C need not wait for them to finish."""
    if any(stop.is_set() for stop in _SETTING.get().stops):
        raise KeyboardInterrupt


def run_tasks(
    function: Callable[..., T],
    arguments: Iterable[tuple[Any, ...]],
    *,
    label: str,
    executor: Executor | None = None,
) -> list[T]:
    """`[function(*a) for a in arguments]`, in parallel, skipping what the store already holds.

    Arguments and return values must be of the kinds that a `Result` field may hold. Tasks
    started from inside a task share its threads and are not stored.
    """
    setting, tasks = _SETTING.get(), list(arguments)
    done: dict[int, T] = {}
    if setting.store is not None:
        for position, task in enumerate(tasks):
            try:
                done[position] = setting.store.get(function, task)
            except KeyError:
                continue
    report = setting.progress or (lambda *_: None)
    report(label, len(done), len(tasks))
    pending = [position for position in range(len(tasks)) if position not in done]
    futures: dict[Future[T], int] = {}
    with _pool(executor, len(pending)) as (pool, inner):
        try:
            for position in pending:
                futures[pool.submit(_run, function, tasks[position], inner)] = position
            for future in as_completed(futures):
                position = futures[future]
                done[position] = future.result()
                if setting.store is not None:
                    setting.store.put(function, tasks[position], done[position])
                report(label, len(done), len(tasks))
        finally:
            for future in futures:
                future.cancel()
    return [done[position] for position in range(len(tasks))]


def remembered(function: Callable[..., T], *arguments: Any, **keywords: Any) -> T:
    """Call `function`, unless the store of results already holds its value for these arguments.

    A keyword `executor` does not count, since it changes no result.
    """
    store = _SETTING.get().results
    key = arguments, {name: value for name, value in keywords.items() if name != "executor"}
    if store is not None:
        with suppress(KeyError):
            return store.get(function, key)
    value = function(*arguments, **keywords)
    if store is not None:
        store.put(function, key, value)
    return value


@contextmanager
def _pool(executor: Executor | None, tasks: int) -> Iterator[tuple[Executor, _Setting]]:
    """The executor to use, and the setting that holds inside its tasks."""
    if executor is not None:
        yield executor, _Setting(threads=1)
        return
    outer, threads, stop = _SETTING.get(), thread_count(), threading.Event()
    inner = _Setting(
        progress=outer.progress if tasks == 1 else None,
        # Twice its share, so that the longest task can use the cores that the others have left.
        threads=max(1, min(threads, 2 * threads // max(tasks, 1))),
        stops=(*outer.stops, stop),
    )
    with ThreadPoolExecutor(threads) as pool:
        try:
            yield pool, inner
        finally:
            stop.set()


@cache
def _thread_pools() -> ThreadpoolController:
    """Found once, since the search through all loaded libraries takes milliseconds."""
    import scipy.linalg  # noqa: F401 (only a loaded BLAS can be limited)

    return ThreadpoolController()


class _SerialBlas:
    """Holds BLAS to one thread while any task runs; the limit is one for the whole process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limits: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._limits = _thread_pools().limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limits.restore_original_limits()


serial_blas = _SerialBlas()


def _run(function: Callable[..., T], arguments: tuple[Any, ...], setting: _Setting) -> T:
    with task_setting(**vars(setting)), serial_blas:
        stop_if_abandoned()
        return function(*arguments)
