"""The public API of cbaudit. A name that is not listed here is private, and may change."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import *  # noqa: F403

_MODULES = {module.name for module in pkgutil.iter_modules(__path__)}  # noqa: F405


def __getattr__(name: str) -> Any:
    """Loads the API on first use, so that `cbaudit --help` need not wait for NumPy and Numba."""
    # `from . import module` asks here first, and must not pull in the API that is built on that module.
    if (name.startswith("_") and name != "__all__") or name in _MODULES:
        raise AttributeError(name)
    api = importlib.import_module(".api", __name__)
    if name != "__all__" and name not in api.__all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(api, name)
