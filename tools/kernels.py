"""How the tests and tools reach their kernels."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory


@contextmanager
def sockets() -> Iterator[dict[str, str]]:
    """Settings of a `KernelManager` that use Unix sockets where there are any.

    Jupyter picks free TCP ports before the kernel binds them. Now and then another connection
    takes one in between, and the kernel dies as it starts.
    """
    with TemporaryDirectory() as folder:
        yield {} if os.name == "nt" else {"transport": "ipc", "ip": f"{folder}/kernel"}
