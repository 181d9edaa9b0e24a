"""The command line. Each command imports the engine only when it runs, so that --help is quick."""

import atexit
import gc
import os
import sys
import traceback

from cbaudit.engine.results.exit_code import Exit
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import printable

from .signals import end_cleanly_on_signals
from .streams import forgive_lost_output


def main() -> None:
    # No linear algebra is done here, and idle BLAS threads would spin on the cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run makes millions of objects and next to no cycles; at the usual threshold, collecting takes a fifth of it.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    end_cleanly_on_signals()
    forgive_lost_output()
    from .app import app

    try:
        app()
    except InputError as error:
        print(f"cbaudit: {printable(' '.join(str(error).splitlines()))}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    except OSError as error:
        print(f"cbaudit: {printable(str(error))}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    except Exception:
        # Python's own exit code, 1, would read as "there are findings".
        print(printable(traceback.format_exc()), "cbaudit: the run crashed, and nothing was written.", file=sys.stderr)
        sys.exit(Exit.INCOMPLETE)
