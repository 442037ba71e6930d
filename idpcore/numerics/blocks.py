"""Work cut into fixed blocks, run on threads, and stopped by Ctrl-C."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from idpcore.core.errors import InputError
from idpcore.core.options import whole

T = TypeVar("T")
Key = NDArray[np.uint64]
Stop = NDArray[np.intc]

LANES = 32  # draws come in multiples of this; see pyx/sampling/lanes.pxi
BLOCK_COST = 2e6  # costs are rough nanoseconds
INTERRUPTIBLE_COST = 5e7
KEY_STRIDE = 0x9E3779B97F4A7C15  # odd, with well-mixed bits
FIXED_KEY = np.array([0x243F6A8885A308D3, 0x13198A2E03707344], dtype=np.uint64)


def generator(rng: Any) -> "np.random.Generator":  # in quotes, as that module is slow to load
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be None, a whole number from 0 or a numpy Generator; got {rng!r}."
        ) from None


class StoredKey(NamedTuple):
    """In place of an `rng`: the key that one gave before."""

    key: Key


def new_key(rng: Any) -> Key:
    if isinstance(rng, StoredKey):
        return rng.key
    return generator(rng).integers(2**64, size=2, dtype=np.uint64)


def own_key(key: Key, index: int) -> Key:
    """Streams of its own for each independent part of a draw; the first part keeps the key."""
    return key ^ np.uint64(index * KEY_STRIDE % 2**64)


def padded(draws: int) -> int:
    return -(-draws // LANES) * LANES


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return whole("workers", workers)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_blocks(
    task: Callable[[int, int, Stop], T],
    total: int,
    cost: float,
    workers: int | None,
    granule: int = LANES,
) -> list[T]:
    """Call task(start, end, stop) on blocks of range(total); each item takes `cost`.

    The blocks do not depend on `workers`. Kernels give up when stop[0] is set.
    """
    size = granule * max(1, int(BLOCK_COST / (granule * max(cost, 1))))
    blocks = [(start, min(start + size, total)) for start in range(0, total, size)]
    threads = min(worker_count(workers), len(blocks))
    stop = np.zeros(1, dtype=np.intc)
    results: list[Any] = [None] * len(blocks)
    failures: list[BaseException] = []
    queue, lock = iter(enumerate(blocks)), threading.Lock()

    def work() -> None:
        try:
            while not stop[0]:
                with lock:
                    item = next(queue, None)
                if item is None:
                    return
                results[item[0]] = task(*item[1], stop)
        except BaseException as error:
            failures.append(error)
            stop[0] = 1

    def help_out() -> None:
        work()
        finished.release()

    # Only the caller can take a KeyboardInterrupt, so it joins in only if the blocks are short.
    joins_in = size * cost < INTERRUPTIBLE_COST
    finished, helpers = threading.Semaphore(0), []
    try:
        with suppress(RuntimeError):  # no memory for another thread; fewer give the same result
            for _ in range(threads - joins_in):
                (thread := threading.Thread(target=help_out)).start()
                helpers.append(thread)
        if joins_in or not helpers:
            work()
        for _ in helpers:
            while not finished.acquire(timeout=0.1):  # Windows cannot interrupt an endless wait
                pass
    finally:
        stop[0] = 1
        for thread in helpers:
            thread.join()
    if failures:
        raise failures[0]
    return results
