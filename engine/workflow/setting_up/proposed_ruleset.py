"""The ruleset that `cbaudit init --from` writes, with each guess marked."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import yaml

from cbaudit.engine.readers.files.delta import data_files_at
from cbaudit.engine.readers.files.unpacking import sources_in
from cbaudit.engine.readers.payments.guessing.mapping import Proposal, propose
from cbaudit.engine.readers.payments.messages.containers import holds_messages, shows_a_message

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


def proposed_ruleset(export: Path, folder: Path, own: Sequence[str], encoding: str | None) -> str:
    """Of a folder or an archive, the first file speaks for all. Messages need no mapping."""
    with closing(sources_in(data_files_at(export)[0], encoding)) as sources:
        source = next(sources)
        is_of_messages = holds_messages(source) and shows_a_message(source)
        proposal = Proposal(list(own)) if is_of_messages else propose(source, own)
    lines = []
    if proposal.own:
        lines.append(f"own: {_flow(proposal.own)}{'  # guess' * proposal.own_is_guessed}")
    if encoding:
        lines.append(f"encoding: {_flow(encoding)}")
    path = str(export) if export.is_absolute() else os.path.relpath(export, folder.resolve())
    lines += ["payments:", f"  - path: {_flow(path)}", *(f"    {line}" for line in _mapping(proposal))]
    return _HEAD + "".join(f"  {line}\n" for line in lines) + _TAIL


def _mapping(proposal: Proposal) -> Iterator[str]:
    for key, value in proposal.mapping.items():
        if key == "route" and isinstance(value, dict):
            yield "route:"
            yield from (f"  {_flow(direction)}: {_flow(steps)}  # guess" for direction, steps in value.items())
            continue
        if others := proposal.others.get(key):
            yield f"# It could also be {_flow(others)}."
        if key == "status" and proposal.unknown_statuses:
            yield f"# List each as settled, rejected, cancelled or returned: {_flow(proposal.unknown_statuses)}"
        yield f"{key}: {_flow(value)}  # guess"
    if proposal.unused:
        yield f"# Not used, and open to `where` and `keep`: {_flow(proposal.unused)}"


def _flow(value: object) -> str:
    """Returns YAML on one line. It is dumped within a list, whose brackets then go."""
    return yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=2**30)[1:-2]
