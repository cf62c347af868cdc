"""Kernels for the tests that start in a fraction of a second.

Most notebooks take less time to run than to import SciPy, pandas and matplotlib. So one process
imports those, and each kernel is a fork of it. capkc itself is still imported by each notebook.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

from jupyter_client.manager import KernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

from tools import ROOT

SHARED = (
    "ipykernel.kernelapp matplotlib.backends.backend_agg matplotlib.figure networkx openpyxl "
    "pandas pulp scipy.optimize scipy.sparse.csgraph scipy.spatial"
)


@cache
def server() -> "subprocess.Popen[str]":
    """The process to fork from. It ends with this one, when its input closes."""
    inline = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}  # as in any kernel
    return subprocess.Popen(
        [sys.executable, "-m", "tools.forking"],
        cwd=ROOT,
        env=inline | dict(os.environ),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


class Fork:
    """As much of `Popen` as Jupyter needs, for a process that is not our child."""

    stdin = stdout = stderr = None

    def __init__(self, arguments: list[str], cwd: str) -> None:
        asking, answering = server().stdin, server().stdout
        assert asking and answering
        print(json.dumps([arguments, cwd]), file=asking, flush=True)
        self.pid = int(answering.readline())

    def poll(self) -> int | None:
        return None if os.path.exists(f"/proc/{self.pid}") else 0

    def wait(self) -> int:
        while self.poll() is None:
            time.sleep(0.01)
        return 0

    def send_signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)


class Forking(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        fork: Any = Fork(cmd[cmd.index("-f") :], str(options.get("cwd") or os.getcwd()))
        self.process, self.pid, self.pgid = fork, fork.pid, fork.pid
        return self.connection_info


class ForkingManager(KernelManager):
    """A `KernelManager` for this environment's Python, on Linux."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.provisioner = Forking(kernel_spec=self.kernel_spec, parent=self)


def serve() -> list[str]:
    """Fork once for each line of input. This returns only in a fork, with its arguments."""
    for name in SHARED.split():
        import_module(name)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # a kernel that has ended leaves no zombie
    for line in sys.stdin:
        arguments, cwd = json.loads(line)
        if not os.fork():
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            os.setsid()
            os.chdir(cwd)
            print(os.getpid(), flush=True)
            for stream in 0, 1:
                os.dup2(os.open(os.devnull, os.O_RDWR), stream)
            return list(arguments)
    sys.exit()


if __name__ == "__main__":
    del sys.path[0]  # as ipykernel's own launcher does
    given = serve()
    application = import_module("ipykernel.kernelapp").IPKernelApp
    application.launch_instance([*given, f"--IPKernelApp.parent_handle={os.getppid()}"])
