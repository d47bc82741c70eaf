"""Spreads work on histories over the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from prognostics.fit import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
MOST_THREADS = 4  # between kernels the samplers hold the GIL, so more would only wait


def map_on_threads(work: Callable[[Item], Result], items: Sequence[Item], progress: Progress) -> list[Result]:
    """`progress` is called from this thread. If it raises, work that has not begun is dropped."""
    pool = ThreadPoolExecutor(min(CORES, MOST_THREADS))
    results = []
    try:
        for result in (pool.map if len(items) > 1 else map)(work, items):
            results.append(result)
            progress(len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
