"""The commands, gathered into one program."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from cbaudit.engine.plugin_api.exits import no_exit

from . import (
    catalogue,
    demo,
    desk,
    dossier,
    export,
    installation,
    ledger,
    monitor,
    policies,
    query,
    run,
    starters,
    stored_runs,
    what_if,
)

_TASKS = {
    "All that a team needs": ("init", "monitor", "serve", "invite"),
    "Try it": ("demo", "doctor"),
    "For the board and the examiner": ("report", "dossier", "verify", "keygen"),
    "Work in the terminal": ("findings", "review", "ledger", "query", "export"),
    "Audit once": ("run", "what-if", "history"),
    "Write and test a policy": ("rules", "validate", "test", "backtest", "schema", "new-plugin", "plugins"),
}


class _ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, names in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names])


app = typer.Typer(
    cls=_ByTask,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from cbaudit.engine.values.tool import tool_name

        print(tool_name())
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Monitor a correspondent banking network, with the proof of every finding.

    `init` reads your payment hub's export, `monitor` audits each month, and `serve` opens the desk, where your team
    works the findings. `cbaudit demo` shows all three on a fictional bank.

    Exit codes: 0 passed, 1 findings at or above fail_on, 2 bad usage or input, 3 something was not assessed.
    """


for command in (
    monitor.monitor,
    desk.serve,
    desk.invite,
    monitor.findings,
    monitor.review,
    run.run,
    what_if.what_if,
    demo.demo,
    dossier.dossier,
    query.query,
    export.export,
    catalogue.rules,
    catalogue.validate,
    policies.backtest,
    stored_runs.history,
    stored_runs.report,
    stored_runs.verify,
    stored_runs.keygen,
    starters.init,
    starters.schema,
    starters.new_plugin,
    installation.plugins,
    installation.doctor,
):
    # Whatever else of a plugin calls sys.exit, such as its options' checks.
    app.command()(no_exit("a plugin")(command))
app.command("test")(no_exit("a plugin")(policies.run_own_tests))
app.add_typer(ledger.app, name="ledger")
