"""A small disk that can be filled, for the processes that are started through its `prefix`."""

import os
import shutil
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support.gridmerit import ROOT


class Tmpfs:
    """Mounted over `folder` in a namespace of its own. The test sees it at `outside`."""

    def __init__(self, folder, holder):
        self.folder, self.outside = folder, Path(f"/proc/{holder}/root{folder}")
        self.prefix = ["nsenter", f"--target={holder}", "-U", "-m", "--preserve-credentials", f"--wd={ROOT}"]

    def fill(self):
        with suppress(OSError), (self.outside / "filler").open("ab", buffering=0) as filler:
            while True:
                filler.write(bytes(2**16))
        assert shutil.disk_usage(self.outside).free == 0


class FileLimit:
    """Where nothing may be mounted: no file may grow beyond a size."""

    def __init__(self, folder, size):
        self.folder = self.outside = folder
        self.prefix = ["prlimit", f"--fsize={size}"]

    def fill(self):
        largest = max(file.stat().st_size for file in self.folder.iterdir())
        self.prefix = ["prlimit", f"--fsize={largest}"]


@contextmanager
def small_disk(folder, size):
    folder.mkdir()
    script = f'mount -t tmpfs -o size={size} tmpfs "$0" && echo mounted && exec cat'
    command = ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", script, folder]
    if not shutil.which("unshare") or not shutil.which("nsenter"):
        yield FileLimit(folder, size)
        return
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        mounted = holder.stdout.readline() and os.access(f"/proc/{holder.pid}/root{folder}", os.W_OK)
        yield Tmpfs(folder, holder.pid) if mounted else FileLimit(folder, size)
