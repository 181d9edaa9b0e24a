"""Flags that several commands share. Each group is a dataclass, whose fields `with_groups` spreads into a command."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from datetime import date
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

if TYPE_CHECKING:
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.readers.inputs import Inputs
    from cbaudit.engine.rulesets.ruleset import Ruleset
    from cbaudit.engine.workflow.monitoring.other_commands import FromJournal

Plugins = Annotated[list[Path] | None, Option("--plugin", metavar="FILE", help="A Python file with hooks. Repeatable.")]
Templates = Annotated[Path | None, Option(metavar="DIR", help="Your own templates for the report.")]
Force = Annotated[bool, Option("--force", help="Replace what an earlier run wrote there.")]


def repeatable(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=f"{text} Repeatable.")


@dataclass
class InputFlags:
    ruleset: Annotated[
        str | None,
        Option(
            metavar="NAME_OR_FILE",
            help="A shipped ruleset or a YAML file. By default standard, or monitoring under `monitor`.",
        ),
    ] = None
    home: Annotated[Path | None, Option(metavar="DIR", help="Use this monitored folder's ruleset and ledger.")] = None
    payments: Annotated[
        list[Path] | None, repeatable("--payments", "PATH", "Tables or messages: a file, folder or glob.")
    ] = None
    route: Annotated[str | None, Option(metavar="COL,COL,...", help="The columns with a payment's banks.")] = None
    network: Annotated[list[Path] | None, repeatable("--network", "FILE", "An edge list or graph file.")] = None
    entities: Annotated[list[Path] | None, repeatable("--entities", "FILE", "A table that describes banks.")] = None
    sanctions: Annotated[list[Path] | None, repeatable("--sanctions", "FILE", "An official list or a watchlist.")] = (
        None
    )
    ownership: Annotated[list[Path] | None, repeatable("--ownership", "FILE", "Who owns what.")] = None
    decisions: Annotated[list[Path] | None, repeatable("--decisions", "FILE", "Confirms or dismisses matches.")] = None
    rates: Annotated[list[Path] | None, repeatable("--rates", "FILE", "The ECB's history, or date,currency,rate.")] = (
        None
    )
    totals: Annotated[list[Path] | None, repeatable("--totals", "FILE", "Control totals to reconcile with.")] = None
    country_risk: Annotated[list[Path] | None, repeatable("--country-risk", "FILE", "Lists of risky countries.")] = None
    declarations: Annotated[list[Path] | None, repeatable("--declarations", "FILE", "What banks have declared.")] = None
    base: Annotated[str | None, Option(metavar="CCY", help="The currency to total in, with --rates.")] = None
    own: Annotated[list[str] | None, repeatable("--own", "BANK", "One of your own banks.")] = None
    start: Annotated[str | None, Option("--from", metavar="DATE", help="The period's first day, YYYY-MM-DD.")] = None
    end: Annotated[str | None, Option("--to", metavar="DATE", help="The period's last day, included.")] = None
    skip_bad_rows: Annotated[bool, Option("--skip-bad-rows", help="Count and list bad rows, and go on.")] = False
    date_format: Annotated[str | None, Option(metavar="FORMAT", help="For dates such as 03/04/2025: DD/MM/YYYY.")] = (
        None
    )
    decimal_mark: Annotated[str | None, Option(metavar="MARK", help="For numbers such as 1,234: . or ,")] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="For text in a code page such as cp1251.")] = None
    spark: Annotated[str | None, Option(metavar="MASTER", help="Read the payments on Spark's workers.")] = None
    ledger: Annotated[
        Path | None, Option(metavar="DIR", help="Add the payments to this ledger, and audit all it holds.")
    ] = None
    look_back: Annotated[
        int | None, Option(min=0, metavar="MONTHS", help="How far `history` goes back. By default, 12.")
    ] = None
    replace: Annotated[bool, Option("--replace", help="A file replaces the ledger's one of its name and days.")] = False
    also: Annotated[bool, Option("--also", help="A file adds to the ledger's one of its name and days.")] = False
    plugin: Plugins = None
    threads: Annotated[int | None, Option(min=1, max=1024, metavar="N", help="By default, one per core.")] = None

    def resolved(self, runs_rules: bool = True) -> "tuple[Registry, Ruleset, Inputs]":
        """Returns the plugins, the ruleset and the inputs that these flags name."""
        from cbaudit.engine.plugin_api.registry import Registry
        from cbaudit.engine.rulesets.ruleset import load_ruleset

        registry = Registry(self.plugin or ())
        rules = registry.rules if runs_rules else None
        if self.home is None:
            ruleset = load_ruleset(self.ruleset or "standard", rules)
            return registry, ruleset, self.over(ruleset.inputs)

        assert self.monitored
        home = self.monitored.home
        ruleset = load_ruleset(self.ruleset or home.ruleset, rules)
        stated = home.inputs_under(ruleset.inputs, self.monitored.journal.history)
        # One more list must not take the place of all those that the folder is screened against.
        lists = tuple(dict.fromkeys([*stated.sanctions, *(self.sanctions or ())]))
        return registry, ruleset, self.over(stated).model_copy(update={"sanctions": lists})

    @cached_property
    def monitored(self) -> "FromJournal | None":
        """Gives the journal of the folder that --home names."""
        if self.home is None:
            return None
        from cbaudit.engine.workflow.monitoring.home import Home
        from cbaudit.engine.workflow.monitoring.other_commands import FromJournal

        return FromJournal.read(Home(self.home))

    def over(self, stated: "Inputs") -> "Inputs":
        """Lays these flags over a ruleset's inputs. Files from --payments keep its column names."""
        from cbaudit.engine.readers.inputs import Inputs, PaymentInput
        from cbaudit.engine.values.settings import validated

        values = {name: getattr(self, name) or getattr(stated, name) for name in Inputs.model_fields}
        if self.look_back is not None:
            values["look_back"] = self.look_back
        payments = list(stated.payments)
        if self.payments:
            layouts = {part.model_copy(update={"path": None, "database": None, "sql": None}) for part in payments}
            usual = layouts.pop() if len(layouts) == 1 else PaymentInput()
            own_layout = {part.path.resolve(): part for part in payments if part.path}
            payments = [
                own_layout.get(path.resolve(), usual).model_copy(update={"path": path}) for path in self.payments
            ]
        values["payments"] = [part.model_dump() for part in payments]
        if self.route is not None:
            steps = [name.strip() for name in self.route.split(",")]
            if not payments or not all(steps):
                raise InputError(
                    "--route takes the bank columns of the --payments files, as in --route first,via,last."
                )
            values["payments"] = [{**part, "route": steps, "direction": None} for part in values["payments"]]
        values["from"], values["to"] = values.pop("start"), values.pop("end")
        return validated(Inputs, values, flag_error)


def day_of(as_of: str | None, flag: str = "--as-of") -> date:
    try:
        return date.fromisoformat(as_of) if as_of else date.today()
    except ValueError:
        raise InputError(f"{flag} cannot be {quoted(as_of)}: write the date as YYYY-MM-DD.") from None


def flag_error(problem: str, _: object) -> InputError:
    """Makes the error for a validation message, which starts with the setting's name."""
    name, rest = problem.split(" ", 1)
    return InputError(f"--{name.replace('_', '-')} {rest}")


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer a parameter of a dataclass type as that dataclass's fields."""
    declared = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in declared.items() if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    spread = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in declared
        for parameter in (members[name].values() if name in groups else [declared[name]])
    ]

    @wraps(command)
    def gathered(**values: Any) -> None:
        made = {
            name: group(**{member: values.pop(member) for member in members[name]}) for name, group in groups.items()
        }
        command(**values, **made)

    gathered.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    return gathered
