"""`cbaudit plugins` and `cbaudit doctor`."""

import importlib.util
import platform
import shutil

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
    from cbaudit.engine.graph.backend import HOW_TO_GET_GRAPH_TOOL, backend_name, graph_tool_fault, has_graph_tool
    from cbaudit.engine.graph.kernel import thread_count
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.results.tool import tool_name

    from .progress import working
    from .summary import say

    def report(part: str, present: object, mend: str) -> None:
        say(f"  ok       {part}" if present else f"  missing  {part}. {mend}")

    with working(None):
        say(f"{tool_name()}, Python {platform.python_version()}, {thread_count()} threads, back end {backend_name()}")
    if fault := graph_tool_fault():
        say(f"  broken   {fault}")
    else:
        report("graph-tool, for graph files and centrality", has_graph_tool(), HOW_TO_GET_GRAPH_TOOL)
    report("PySpark, for --spark", importlib.util.find_spec("pyspark"), "In cbaudit's folder: pip install '.[spark]'")
    report("Java, for --spark", shutil.which("java"), "apt-get install default-jre-headless")
    registry = Registry()
    for name, writer in registry.writers.items():
        missing = writer.missing()
        report(f"--format {name}", not missing, missing)
    say(f"  ok       plugins, with {len(registry.rules)} rules")
