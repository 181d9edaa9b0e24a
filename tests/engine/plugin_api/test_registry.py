import pytest

START = (
    "from cbaudit.engine import *\nclass Mine(Rule):\n    name = 'mine'\n    def check(self, network, options): ...\n"
)
HOOK = "@hookimpl\ndef cbaudit_rules():\n    return {}\n"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("\nimport not_there\n", "line 2: it cannot be imported: ModuleNotFoundError"),
        ("def (", "line 1: it cannot be imported: SyntaxError"),
        (START, "it has no hook"),
        (START + HOOK.format("[Mine]").replace("_rules", "_rule"), "Did you mean 'cbaudit_rules'?"),
        (START + HOOK.format("[Mine]").replace("@hookimpl\n", ""), "not marked as a hook"),
        (START + HOOK.format("[Mine]").replace("()", "(config)"), "its hooks are wrong"),
        (START + HOOK.format("1 / 0"), "line 7: cbaudit_rules failed: ZeroDivisionError"),
        (START + HOOK.format("Mine"), "Return a list of classes"),
        (START + HOOK.format("[Mine()]"), "not a subclass of Rule"),
        (START.replace("check", "chek") + HOOK.format("[Mine]"), "lacks the method check"),
        (START.replace("'mine'", "'clan'") + HOOK.format("[Mine]"), "the name 'clan' is also used"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_faulty_plugin_is_named(cli, write, code, message):
    cli("rules", "--plugin", write("mine.py", code)).assert_refused("plugin mine.py", message)
