from pathlib import Path

import pytest

from cbaudit.engine import InputError
from cbaudit.reports.html import render


def test_a_teams_templates_extend_and_replace_the_shipped_ones(audit, write):
    write(
        "own/report.html", '{% extends "shipped/report.html" %}{% block appendix %}On {{ audit.as_of }}{% endblock %}'
    )
    write("own/glossary.html", "Our words")
    page = render(audit, Path("own"))
    assert all(text in page for text in (f"On {audit.as_of}", "Our words", "Sign-off"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{{ audit.__class__.__mro__ }}", "unsafe"),
        ("{{ cycler.__init__.__globals__ }}", "unsafe"),
        ("{{ audit.parse_file('own/header.html') }}", "unsafe"),
        ("{{ audit.rules.clear() }}", "unsafe"),
        ("{% include '../outside.txt' %}", "no template"),
        ("{{ audit.nothing }}", "nothing"),
        ("{% if %}", "Expected an expression"),
    ],
)
def test_a_faulty_or_prying_template_is_refused_with_its_file_and_line(audit, write, text, cause):
    write("outside.txt", "private")
    write("own/header.html", f"\n{text}")
    with pytest.raises(InputError, match=rf"^own.header\.html, line 2: .*{cause}"):
        render(audit, Path("own"))
