"""A comparison as its page, its spreadsheet and the API show it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from annotator.evaluation.starting.models import JOINT, PLAIN, Candidate, Comparison
from annotator.jobs.models import OPEN, Job
from annotator.projects.models import Project
from tagger.adapt.comparison import Summary, choose
from tagger.adapt.registry import METHODS

DESCRIPTIONS = {
    PLAIN: "The source's own model, going on with your answers: a warm start",
    JOINT: "The source trained again, with word clusters of your text too",
}
FIGURES = Summary._fields[1:-1]
HEADINGS = ["method", *FIGURES, "tuned", "chosen", "development_data", "development_names"]


@dataclass(frozen=True)
class Row:
    name: str
    description: str
    state: str  # of its job
    stage: str
    error: str
    result: Summary | None


@dataclass(frozen=True)
class Results:
    id: int
    created_at: datetime
    state: Literal["running", "done", "failed", "cancelled"]
    progress: float
    error: str
    basis: dict[str, str | int]  # empty until the data is frozen
    rows: list[Row]
    left_out: dict[str, str]
    chosen: str | None  # None while it runs, and if the baseline was not measured

    @property
    def winner(self) -> Row | None:
        return next((row for row in self.rows if row.name == self.chosen != PLAIN), None)

    def spreadsheet_rows(self) -> Iterator[list[object]]:
        for result in filter(None, (row.result for row in self.rows)):
            figures = [getattr(result, name) for name in FIGURES]
            yield [
                result.name,
                *(round(each, 4) if isinstance(each, float) else each for each in figures),
                "; ".join(f"{name}: {value}" for name, value in result.tuned.items()),
                result.name == self.chosen,
                *(self.basis[name] for name in ("drawn", "names")),
            ]


def results_of(project: Project) -> Results | None:
    stored = Comparison.objects.filter(project=project).defer("learnt", "development", "training")
    if (comparison := stored.select_related("preparation").first()) is None:
        return None
    candidates = list(comparison.candidates.defer("trials").select_related("job").order_by("id"))
    jobs = [job for job in (comparison.preparation, *(c.job for c in candidates)) if job]
    rows = [_row(candidate) for candidate in candidates]
    summaries = [row.result for row in rows if row.result]
    measured = any(summary.name == PLAIN for summary in summaries)
    state: Literal["running", "done", "failed", "cancelled"] = "done" if measured else "failed"
    if any(job.state in OPEN for job in jobs):
        state = "running"
    elif any(job.state == Job.State.CANCELLED for job in jobs):
        state = "cancelled"
    done = sum(c.job.progress if c.job and c.job.is_open else 1 for c in candidates)
    return Results(
        id=comparison.pk,
        created_at=comparison.created_at,
        state=state,
        progress=done / max(len(candidates), 1),
        error="" if measured else next((job.error for job in jobs if job.error), ""),
        basis=comparison.basis,
        rows=rows,
        left_out=comparison.left_out,
        chosen=choose(summaries, PLAIN) if measured and state != "running" else None,
    )


def _row(candidate: Candidate) -> Row:
    name, job, summary = candidate.method, candidate.job, candidate.summary
    description = DESCRIPTIONS.get(name) or (METHODS[name].summary if name in METHODS else "")
    if summary:
        return Row(name, description, "done", "", "", Summary(**summary))
    if job is None:  # old jobs are deleted
        return Row(name, description, "cancelled", "", "", None)
    return Row(name, description, job.state, job.stage, job.error, None)
