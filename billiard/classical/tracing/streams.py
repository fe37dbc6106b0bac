"""Random numbers by block of orbits, so that results do not depend on how work is shared out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from enum import IntEnum
from typing import Any

import numpy as np

from billiard.classical.tracing.moments import Moments
from rmt.common.tasks import run_tasks, stop_if_abandoned

# Tasks that a job is cut into, where it has that many blocks, and the most blocks in one task.
TASKS, MOST_BLOCKS = 16, 64
# Blocks whose results are held at one time.
ROUND = 1024 * MOST_BLOCKS

Blocks = tuple[int, int]  # first ≤ block < last


class Stream(IntEnum):
    CHAOS = 0
    PLATEAU = 1
    CORRELATOR = 2
    SECTION = 3
    LEADS = 4
    CONTACTS = 5
    MEAN = 6
    SPIN = 7


def generators(seed: int, stream: Stream, blocks: Blocks) -> Iterator[np.random.Generator]:
    for block in range(*blocks):
        stop_if_abandoned()
        yield np.random.default_rng([seed, int(stream), block])


def block_ranges(first: int, last: int) -> list[Blocks]:
    """The blocks first ≤ n < last, cut into tasks."""
    size = min(max((last - first) // TASKS, 1), MOST_BLOCKS)
    return [(start, min(start + size, last)) for start in range(first, last, size)]


def summed_blocks(
    task: Callable[..., Moments],
    arguments: tuple[Any, ...],
    blocks: Blocks,
    label: str,
    executor: Executor | None,
) -> Moments:
    """The sum of `task(*arguments, part)` over parts that cover these blocks."""
    total, (first, last) = Moments(), blocks
    for start in range(first, last, ROUND):
        tasks = [(*arguments, part) for part in block_ranges(start, min(start + ROUND, last))]
        total = sum(run_tasks(task, tasks, label=label, executor=executor), total)
    return total
