import shutil

import pytest

from support.desk import Colleague, app_of
from support.home import OWN, Desk

_made = []


@pytest.fixture
def home(cli, tmp_path_factory):
    """A folder with three findings: two on listed banks, and one on a bank that only has a listed one's name."""
    desk = Desk(cli, "home")
    desk.files = 1
    if _made:
        shutil.copytree(_made[0], "home", dirs_exist_ok=True)
        return desk
    desk.files = 0
    desk.write("list.csv", "bic,name\nVOIDXZ22,\nLATEXZ22,\nGRIMXZ22,Grimwater Fictional Bank")
    rows = [f"A,2025-01-10,{OWN}>VOIDXZ22,5,USD", f"B,2025-01-11,{OWN}>LATEXZ22,7,USD"]
    desk.month(1, *rows, f"C,2025-01-12,{OWN}>Grimvater Fictional Bank,9,USD")
    _made.append(shutil.copytree("home", tmp_path_factory.mktemp("desk") / "home"))
    return desk


@pytest.fixture
def ids(home):
    """The findings' ids, by the first four letters of their banks."""
    return {one["banks"][0][:4].upper(): one["id"] for one in home.listed()}


@pytest.fixture
def app(home):
    return app_of(home.folder)


@pytest.fixture
def analyst(app):
    return Colleague(app, "Analyst One", "analyst")


@pytest.fixture
def approver(app):
    return Colleague(app, "Approver One", "approver")


@pytest.fixture
def reader(app):
    return Colleague(app, "Auditor", "reader")


@pytest.fixture
def pending(app):
    """Gives a function that returns the lines of the proposals that wait."""

    def pending():
        with app.extensions["desk"].folder.reading() as folder:
            return list(folder.history.casework.pending)

    return pending
