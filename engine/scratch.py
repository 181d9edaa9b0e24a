"""Private folders for what must not outlive a run: unpacked inputs, and the payments table's overflow."""

import shutil
import tempfile
import weakref
from pathlib import Path


class Scratch:
    """Removed by `close()`, at the end of a `with`, when nothing refers to it any more, or at exit."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="cbaudit-"))
        self.close = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *_: object) -> None:
        self.close()
