"""`cbaudit plugins` and `cbaudit doctor`."""

import platform

from typer import Exit as Stop

from cbaudit.engine.results.exit_code import Exit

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
    """Try each part on a tiny input, and say how to mend it. Exits 1 if one is installed but broken."""
    from cbaudit.engine.graph.backend import backend_name
    from cbaudit.engine.graph.kernel import thread_count
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.values.tool import tool_name
    from cbaudit.engine.workflow.setting_up.diagnosis import diagnose

    from .progress import working
    from .summary import say

    with working(None):
        say(f"{tool_name()}, Python {platform.python_version()}, {thread_count()} threads, back end {backend_name()}")
    states = set()
    for found in diagnose(Registry()):
        say(f"  {found.state:<8} {found.part}. {found.advice}".removesuffix(". "))
        states.add(found.state)
    if "broken" in states:
        raise Stop(Exit.FINDINGS)
