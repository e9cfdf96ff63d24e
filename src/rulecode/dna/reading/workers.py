"""Where a decode's tasks run: on this machine's threads, or on the user's executor."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import NamedTuple, TypeVar

from ...base import limits
from ...base.threads import ordered_map, thread_count

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[str, int, int], None]

_AHEAD_SHARE = 4  # the tasks that wait for an executor may take one part in so many of the budget
_MOST_AHEAD = 256  # tasks, which keep a few hundred workers busy


def unwatched(stage: str, done: int, total: int) -> None:
    """Progress that no one is shown."""


class Workers(NamedTuple):
    executor: Executor | None = None
    threads: int | None = None
    progress: Progress = unwatched

    def here(self, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """For work that needs more of this process's memory than is worth sending."""
        return ordered_map(work, items, thread_count(self.threads))

    def map(self, work: Callable[[T], R], tasks: Iterable[T], task_size: int) -> Iterator[R]:
        """The results in order. `work` and the tasks can be pickled, and each task has about `task_size` bytes."""
        if not self.executor:
            yield from self.here(work, tasks)
            return
        ahead = min(limits.budget(None) // _AHEAD_SHARE // task_size, _MOST_AHEAD)
        running: deque[Future[R]] = deque()
        try:
            for task in tasks:
                running.append(self.executor.submit(work, task))
                while running and (len(running) > ahead or running[0].done()):
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()
