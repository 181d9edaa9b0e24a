"""How many examples a property test tries."""

import os

from hypothesis import HealthCheck, settings

_USUAL = 100
IS_LONG = bool(os.environ.get("CBAUDIT_LONG"))
"""CI runs the tests that are marked `long_form` once more, with this set."""


def register_profiles():
    """Registers `quick`, which is the default, `brief` with a fifth of its examples, and `long` with twenty times."""
    quick = settings(
        max_examples=_USUAL, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )
    settings.register_profile("quick", quick)
    settings.register_profile("brief", quick, max_examples=_USUAL // 5)
    settings.register_profile("long", quick, max_examples=_USUAL * 20, derandomize=False)
    settings.load_profile("quick")


def examples(when_quick):
    """Returns a test's own number of examples, scaled to the profile in force."""
    return max(2, when_quick * settings().max_examples // _USUAL)
