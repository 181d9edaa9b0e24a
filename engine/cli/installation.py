"""`cbaudit plugins` and `cbaudit doctor`."""

import importlib.util
import platform
import shutil
from importlib.metadata import version

from .flags import Plugins


def plugins(plugin: Plugins = None) -> None:
    """List what is loaded, and from where."""
    from cbaudit.engine.plugin_api.registry import Registry

    from .summary import say

    registry = Registry(plugin or ())
    for loaded in registry.plugins:
        say(f"{loaded.name} ({loaded.origin})\n  from {getattr(loaded.module, '__file__', loaded.origin)}")
        for kind, classes in (("rules", registry.rules), ("readers", registry.readers), ("writers", registry.writers)):
            if names := [name for name, cls in classes.items() if registry.provider[cls] is loaded]:
                say(f"  {kind}: {', '.join(names)}")


def doctor() -> None:
    """Report the back end and the optional parts, with the mend for each."""
    from cbaudit.engine.graph.backend import HOW_TO_GET_GRAPH_TOOL, backend_name, has_graph_tool
    from cbaudit.engine.graph.kernel import thread_count
    from cbaudit.engine.plugin_api.registry import Registry

    from .progress import working
    from .summary import say

    with working(None):
        say(
            f"cbaudit {version('cbaudit')}, Python {platform.python_version()}, "
            f"{thread_count()} threads, back end {backend_name()}"
        )
    browser = any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    for part, present, mend in (
        ("graph-tool, for graph files and centrality", has_graph_tool(), HOW_TO_GET_GRAPH_TOOL),
        ("Chromium, for --format pdf", browser, "apt-get install chromium"),
        ("PySpark, for --spark", importlib.util.find_spec("pyspark"), "In cbaudit's folder: pip install '.[spark]'"),
        ("Java, for --spark", shutil.which("java"), "apt-get install default-jre-headless"),
    ):
        say(f"  ok       {part}" if present else f"  missing  {part}. {mend}")
    say(f"  ok       plugins, with {len(Registry().rules)} rules")
