"""The ruleset that `cbaudit init --from` writes, with each guess marked."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import yaml

from cbaudit.engine.readers.files.lakes import data_files_at
from cbaudit.engine.readers.files.unpacking import sources_in
from cbaudit.engine.readers.payments.guessing.mapping import propose
from cbaudit.engine.readers.payments.guessing.proposal import Proposal
from cbaudit.engine.readers.payments.messages.containers import holds_messages, shows_a_message
from cbaudit.engine.rulesets.file_format import UNANSWERED
from cbaudit.engine.values.errors import InputError

from .trying import tried

_HEAD = """\
# Read each line that is marked as a guess before you rely on the audit. Paths are relative to this file.
version: 1
name: Correspondent banking review
extends: review   # Write `monitoring` to add the scenarios, such as resubmissions and round trips.
inputs:
"""
_TAIL = """\
  # sanctions: [sdn.xml]      # Without a list, sanctions are not assessed.
  # totals: [totals.csv]      # Control totals from the hub: from,to,currency,count,amount.
  # rates: [rates.csv]
  # base: USD
rules:
  - use: completeness
"""


class Draft(NamedTuple):
    text: str
    reading: Sequence[str]
    """What its mapping makes of the export, line by line."""
    questions: Sequence[str]


def proposed_ruleset(export: Path, folder: Path, own: Sequence[str], encoding: str | None) -> Draft:
    """Returns a draft ruleset that reads an export.

    Of a folder or an archive, the first file speaks for all. Messages need no mapping.
    """
    files, _ = data_files_at(export)
    if not files:
        raise InputError("the table has no rows to guess from. Give an export with payments.", export)
    with closing(sources_in(files[0].path, encoding)) as sources:
        source = next(sources)
        is_of_messages = holds_messages(source) and shows_a_message(source)
        proposal = Proposal(list(own)) if is_of_messages else propose(source, own)
    reading = [*tried(proposal, export if files[0].columns else files[0].path, encoding), *proposal.remarks]
    lines = [f"date_format: {proposal.date_format}  # guess"] if proposal.date_format else []
    if proposal.own:
        lines.append(f"own: {_flow(proposal.own)}{'  # guess' * proposal.own_is_guessed}")
    if encoding:
        lines.append(f"encoding: {_flow(encoding)}")
    path = str(export) if export.is_absolute() else os.path.relpath(export, folder.resolve())
    lines += ["payments:", f"  - path: {_flow(path)}", *(f"    {line}" for line in _mapping(proposal))]
    text = _HEAD + "".join(f"  {line}\n" for line in lines) + _TAIL
    if proposal.questions:
        text += "".join(f"# QUESTION: {' '.join(question.split())}\n" for question in proposal.questions)
        text += f"{UNANSWERED}: true\n"
    return Draft(text, reading, proposal.questions)


def _mapping(proposal: Proposal) -> Iterator[str]:
    for key, value in proposal.mapping.items():
        if key == "route" and isinstance(value, dict):
            yield "route:"
            yield from (f"  {_flow(direction)}: {_flow(steps)}  # guess" for direction, steps in value.items())
            continue
        if others := proposal.others.get(key):
            yield f"# It could also be {_flow(others)}."
        yield f"{key}: {_flow(value)}  # guess"
    if proposal.unused:
        yield f"# Not used, and open to `where` and `keep`: {_flow(proposal.unused)}"


def _flow(value: object) -> str:
    """Returns YAML on one line. It is dumped within a list, whose brackets then go."""
    return yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=2**30)[1:-2]
