"""`cbaudit rules` and `cbaudit validate`."""

import textwrap
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import counted, quoted, suggestion

from .flags import Plugins

if TYPE_CHECKING:
    from cbaudit.engine.plugin_api.rule import Rule


def rules(
    name: Annotated[str | None, Argument(help="A rule to explain, with its options.")] = None, plugin: Plugins = None
) -> None:
    """List the rules, or explain one."""
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.plugin_api.rule import title_of
    from cbaudit.engine.rulesets.shipped import shipped_rulesets

    from .summary import say

    known = Registry(plugin or ()).rules
    if name is None:
        width = max(map(len, known))
        for rule in known.values():
            say(f"{rule.name:<{width}}  {rule.severity:<8}  {title_of(rule)}")
        say(f"\nRulesets: {', '.join(shipped_rulesets())}. `cbaudit rules NAME` explains a rule.")
    elif name in known:
        say(_explanation(known[name]))
    else:
        raise InputError(f"there is no rule {quoted(name)}. {suggestion(name, known)}")


def _explanation(rule: "type[Rule]") -> str:
    from cbaudit.engine.plugin_api.rule import description_of, options_of, title_of

    options = [f"  {name} ({default})\n      {text}" for name, default, text in options_of(rule)]
    metrics = [f"  {name}: {label}" for name, label in {**rule.metric_labels, **rule.other_metrics}.items()]
    paragraphs = [*description_of(rule), *([f"What to do: {rule.remedy}"] if rule.remedy else [])]
    return "\n\n".join(
        [
            f"{rule.name}: {title_of(rule)} (severity {rule.severity})",
            *(textwrap.fill(paragraph, 100) for paragraph in paragraphs),
            "\n".join(["Options:", *(options or ["  none"])]),
            *(["\n".join(["Metrics:", *metrics])] if metrics else []),
        ]
    )


def validate(
    ruleset: Annotated[str | None, Argument(metavar="RULESET", help="A shipped ruleset or a YAML file.")] = None,
    flagged: Annotated[str | None, Option("--ruleset", hidden=True)] = None,
    plugin: Plugins = None,
) -> None:
    """Check a ruleset without running it."""
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.rulesets.ruleset import load_ruleset

    from .summary import say

    name = ruleset or flagged
    if not name:
        raise InputError("name the ruleset to check, as in `cbaudit validate review.yaml`.")
    loaded = load_ruleset(name, Registry(plugin or ()).rules)
    for rule in loaded.rules:
        for doubt in rule.rule.doubts(rule.options):
            say(f"Warning, in {rule.id}: {doubt}")
    say(f"{name} is valid: {counted(len(loaded.rules), 'rule')} ({', '.join(rule.id for rule in loaded.rules)}).")
