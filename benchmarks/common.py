"""What the benchmarks share: one core, peers in their own environments, earlier commits, and tables."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
SCRATCH = HERE / ".peers"
LATEST_RELEASE = "75cbfb4"
THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def one_core() -> None:
    """Hold this process and its children to one core."""
    os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def same_version(package: str) -> str:
    """A requirement that gives a peer the version of a package that gridmerit runs on."""
    return f"{package}=={version(package)}"


def run_peer(name: str, requirements: Sequence[str], task: Any) -> Any:
    """Run peers/<name>_peer.py in an environment of its own: JSON in, and JSON as its last line out."""
    home = SCRATCH / name
    python, stamp = home / "bin" / "python", home / "installed"
    if not stamp.exists() or stamp.read_text() != " ".join(requirements):
        subprocess.run([sys.executable, "-m", "venv", "--clear", home], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "--no-compile", *requirements], check=True)
        stamp.write_text(" ".join(requirements))
    return _run_script(python, name, task, os.environ)


def source_at(commit: str) -> Path:
    """A commit's source, unpacked once from this clone's history. A branch or a tag will do too."""
    resolve = ["git", "rev-parse", "--verify", "--quiet", "--end-of-options", f"{commit}^{{commit}}"]
    resolved = subprocess.run(resolve, cwd=HERE.parent, capture_output=True, text=True)
    if resolved.returncode:
        raise SystemExit(f"This benchmark needs a clone whose history has commit {commit}.")
    tree = SCRATCH / resolved.stdout.strip()
    if tree.exists():
        return tree
    archive = subprocess.run(["git", "archive", tree.name], cwd=HERE.parent, capture_output=True, check=True)
    SCRATCH.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=SCRATCH) as folder:
        unpacked = Path(folder, "tree")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
            tar.extraction_filter = getattr(tarfile, "data_filter", None)
            tar.extractall(unpacked)
        unpacked.rename(tree)
    return tree


def run_in_tree(tree: Path, name: str, task: Any) -> Any:
    """Run peers/<name>_peer.py as `run_peer` does, with `solvers` and `service` imported from a source tree.

    The tree is from `source_at`, or `HERE.parent` for today's code. Both use this environment's packages.
    """
    return _run_script(Path(sys.executable), name, task, os.environ | {"PYTHONPATH": str(tree)})


@contextmanager
def kept_in_tree(tree: Path, name: str) -> Iterator[Callable[[Any], Any]]:
    """The same for many tasks, in one process that takes a line of JSON for each."""
    command = [sys.executable, str(HERE / "peers" / f"{name}_peer.py")]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, text=True) as peer:

        def ask(task: Any) -> Any:
            assert peer.stdin and peer.stdout
            print(json.dumps(task), file=peer.stdin, flush=True)
            return json.loads(peer.stdout.readline())

        yield ask


def _run_script(python: Path, name: str, task: Any, environment: Mapping[str, str]) -> Any:
    command = [python, HERE / "peers" / f"{name}_peer.py"]
    done = subprocess.run(
        command, input=json.dumps(task), env=environment, stdout=subprocess.PIPE, text=True, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """Median wall time, after one call to warm up."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as it arrives."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
