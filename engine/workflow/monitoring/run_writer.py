"""Which periods are owed a run, and writing it."""

from itertools import count
from pathlib import Path

from cbaudit.engine.archive.manifest_format import HashedFile, InputFile, JournalPlace, read_manifest
from cbaudit.engine.archive.run_folder import MANIFEST, staged
from cbaudit.engine.archive.stored_run import open_run, read_audit
from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.chain.previous_run import PreviousRun
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.lines import Lapsed, Published, Raised
from cbaudit.engine.journal.tracking import track
from cbaudit.engine.network.network import data_of
from cbaudit.engine.plugin_api.reported import Memory
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.workflow.runs.job import Job, Run
from cbaudit.engine.workflow.runs.publishing import Publisher

from .auditing import Made
from .home import Home, published_line
from .intact import is_intact
from .plan import Slot
from .snapshots import Snapshot, signature_of


class RunWriter:
    """Writes a monitored folder's runs. Each is a snapshot, on which nothing later depends."""

    def __init__(self, home: Home, journal: Journal, job: Job, publisher: Publisher) -> None:
        self._home = home
        self._journal = journal
        self._history = journal.history
        self._job = job
        self._publisher = publisher
        self._last_written: tuple[str, PreviousRun] | None = None
        self.made: dict[str, Audit] = {}
        self.decided_upto = 0
        """The line up to which this call's audits know the decisions on matches."""

    def is_owed(self, slot: Slot, is_last: bool) -> bool:
        """Says whether an ended period has no run, or one that its last audit has outdated."""
        history = self._history
        found = history.found(history.audits[slot.name][-1])
        run = history.latest_runs().get(slot.name)
        if found.problem or run is None:
            return not found.problem
        later = history.lines[run.number :]
        if is_last and (any(isinstance(line, Raised | Lapsed) for line in later) or self._lacks_an_open_finding(run)):
            return True
        if slot.rules != "all":
            return any(isinstance(line, Raised) and line.period == slot.name for line in later)
        return run.findings != signature_of(found) or (is_last and run.summary != found.summary)

    def write(self, made: Made, is_last: bool) -> None:
        history = self._history
        slot = made.slot
        earlier = [line.run for period, line in history.latest_runs().items() if period < slot.name]
        previous_name = earlier[-1] if earlier and is_intact(self._home, history.runs[earlier[-1]]) else ""
        snapshot = Snapshot(made, self._job.ruleset, history, self._job.as_of, is_last, self._opened(previous_name))
        found = history.found(history.audits[slot.name][-1])
        place = JournalPlace(
            folder="../..",
            line=len(history.lines),
            hash=history.last_hash,
            findings=signature_of(found),
            summary=found.summary,
        )
        previous = None
        if previous_name:
            path = self._home.stored(self._home.runs_folder / previous_name / MANIFEST)
            previous = HashedFile(path=path, sha256=history.runs[previous_name].manifest)
        folder = self._next_folder(slot.name)
        made.attachments.memory = Memory(files=data_of(made.network).provenance.covered)
        run = Run(folder.name, snapshot.audit, made.network, made.attachments)
        with staged(folder, force=False) as staging:
            snapshot.write_payments(staging)
            stretch = {**slot.model_dump(mode="json"), "is_last": is_last, "decided_upto": self.decided_upto}
            more = {"place": len(history.runs) + 1, "stretch": stretch, "journal": place, "previous": previous}
            self._publisher.write(run, staging, **more, **self._record())
        with self._journal.locked():
            self._journal.append([published_line(folder, read_manifest(folder))], self._job.as_of)
        self._last_written = folder.name, run.as_previous()
        self.made[folder.name] = run.audit

    def _record(self) -> dict[str, object]:
        """Returns the keys of a manifest that name files, with the folder's own as relative paths."""
        home = self._home
        history = self._history
        record = self._publisher.record
        assert history.policy
        assert history.reference
        editions = history.reference.editions
        inputs = [InputFile(kind=one.kind, path=one.name, sha256=one.sha256 or None) for one in editions]
        inputs += [
            one.model_copy(update={"path": home.stored(Path(one.path))})
            for one in record.inputs
            if one.kind in ("waivers", "ruleset", "template")
        ]
        reviews = record.reviews and record.reviews.model_copy(update={"path": history.policy.reviews})
        job = {"inputs": history.policy.inputs, "waivers": history.policy.waivers, "monitored": True}
        return {
            "inputs": inputs,
            "reviews": reviews,
            "templates": history.policy.templates,
            "job": record.job.model_copy(update=job),
        }

    def _opened(self, name: str) -> PreviousRun | None:
        if self._last_written and self._last_written[0] == name:
            return self._last_written[1]
        return open_run(self._home.runs_folder / name) if name else None

    def _next_folder(self, period: str) -> Path:
        folders = (self._home.runs_folder / (f"{period}.{number}" if number > 1 else period) for number in count(1))
        return next(one for one in folders if one.name not in self._history.runs and not (one / MANIFEST).exists())

    def _lacks_an_open_finding(self, run: Published) -> bool:
        """Says whether something has opened again since the run, as when a waiver is withdrawn."""
        if not is_intact(self._home, run):
            return False
        audit = read_audit(self._home.runs_folder / run.run)
        shown = {finding.id for _, finding in findings_in(audit) if finding.is_open}
        findings = track(self._history, self._job.as_of).values()
        return any(one.is_open and one.id not in shown and not one.part.is_unlisted for one in findings)
