"""One run to an instrument. The system frees a lock when its process dies."""

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rigctl.physics.errors import InputError


def _folder() -> Path:
    """The same for every user and every terminal."""
    windows = sys.platform == "win32"
    folder = Path(os.environ.get("PROGRAMDATA", ".") if windows else "/tmp", "rigctl-locks")
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o777)
    return folder


@contextmanager
def holding(links: Iterable[str], patience: float = 2.0) -> Iterator[None]:
    """`patience` lets a guardian finish making the rig safe."""
    with ExitStack() as held:
        for link in sorted(links):
            try:
                path = _folder() / f"{hashlib.sha256(link.encode()).hexdigest()[:32]}.lock"
                held.enter_context(FileLock(path, patience, mode=0o666, thread_local=False))
            except Timeout:
                raise InputError(
                    f"Another run holds the instrument at {link}. End it with `rigctl stop RUN`."
                ) from None
            except OSError as error:
                raise InputError(f"Cannot reserve the instrument at {link}: {error}") from error
        yield
