"""Running many trials: on several cores, each only once, and with a cache that outlives the command."""

import hashlib
import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from pydantic import ValidationError

import solvers
from solvers.research.papers import protocols
from solvers.research.papers.protocols import Task
from solvers.research.study import Trial


@cache
def _code_digest() -> str:
    """Of everything that decides a trial's outcome, so that no other version's trial is ever reused."""
    digest = hashlib.sha256()
    for source in sorted(Path(solvers.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


def _key(task: Task) -> str:
    return hashlib.sha256(json.dumps([_code_digest(), *task]).encode()).hexdigest()


def _follow_parent() -> None:
    """A pool's process leaves Ctrl-C to its parent, and ends if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def end_with_it() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_it, daemon=True).start()


class Trials:
    """With a `cache_folder`, each finished trial is kept there as a file."""

    def __init__(self, processes: int = 1, cache_folder: Path | None = None) -> None:
        self._processes, self._folder = processes, cache_folder
        self._done: dict[str, Trial] = {}

    def __getitem__(self, task: Task) -> Trial:
        """A trial that has been run."""
        return self._done[_key(task)]

    def run(self, tasks: Iterable[Task], on_share: Callable[[float], None]) -> None:
        """Run those that are not yet known. `on_share` gets the share of them that is done."""
        wanted = {_key(task): task for task in tasks}
        missing = {key: task for key, task in wanted.items() if not self._recall(key)}
        with self._outcomes(missing.values()) as outcomes:
            for count, (key, trial) in enumerate(zip(missing, outcomes, strict=True), 1):
                self._done[key] = trial
                if self._folder:
                    (self._folder / f"{key}.json").write_text(trial.model_dump_json(), "utf-8")
                on_share(count / len(missing))

    def _recall(self, key: str) -> bool:
        """A file that is missing, or was cut short, means only that its trial is run again."""
        if key not in self._done and self._folder:
            try:
                self._done[key] = Trial.model_validate_json((self._folder / f"{key}.json").read_bytes())
            except (OSError, ValidationError):
                return False
        return key in self._done

    @contextmanager
    def _outcomes(self, tasks: Iterable[Task]) -> Iterator[Iterator[Trial]]:
        if self._processes == 1:
            yield map(protocols.run, tasks)
            return
        pool = ProcessPoolExecutor(self._processes, multiprocessing.get_context("spawn"), _follow_parent)
        try:
            yield pool.map(protocols.run, tasks)
        finally:
            pool.shutdown(cancel_futures=True)
