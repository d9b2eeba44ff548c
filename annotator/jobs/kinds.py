"""The kinds of job. An app asks for one by name, and need not import the app that does it."""

from dataclasses import dataclass

LIVE, BULK = "live", "bulk"  # a worker each, so that long work never holds up a ranking
QUEUES = (LIVE, BULK)  # those that projects depend on
EXPERIMENTS = "experiments"  # its worker has a lower priority, and runs only while it has work
SHARDS = "shards"  # live workers serve it in turn with their own, so no retrain waits behind it


@dataclass(frozen=True)
class Kind:
    title: str
    handler: str  # dotted path of a function that takes a Run
    queue: str
    lane: str
    folds: bool = False
    clean_up: str | None = None  # of a function that takes the Job, once it has failed or stopped


KINDS = {
    "retrain": Kind("Retrain", "annotator.training.retraining.retrain", LIVE, "retrain", True),
    "score": Kind("Score", "annotator.evaluation.measuring.measure", BULK, "score", True),
    "mistakes": Kind(
        "Find likely mistakes", "annotator.evaluation.mistakes.finding.check", BULK, "check", True
    ),
    "second-look": Kind(
        "Find sentences for a second look",
        "annotator.training.labels.second_look.find_likely",
        BULK,
        "second-look",
    ),
    # Two lanes, so that data is frozen, and a bad file reported, while other runs go on.
    "experiment-data": Kind(
        "Prepare an experiment",
        "annotator.evaluation.experiments.work.prepare",
        EXPERIMENTS,
        "experiment-data",
    ),
    "experiment-run": Kind(
        "Run of an experiment",
        "annotator.evaluation.experiments.work.simulate",
        EXPERIMENTS,
        "experiment-run",
    ),
    "source": Kind(
        "Read the source",
        "annotator.evaluation.starting.copying.copy_source",
        BULK,
        "source",
        clean_up="annotator.evaluation.starting.copying.discard_source",
    ),
    "mapping-proposal": Kind(
        "Propose a mapping", "annotator.evaluation.starting.proposing.count_again", BULK, "source"
    ),
    "comparison-data": Kind(
        "Prepare a comparison",
        "annotator.evaluation.starting.freezing.prepare",
        EXPERIMENTS,
        "comparison",
    ),
    "comparison-run": Kind(
        "Try a setup", "annotator.evaluation.starting.trying.try_method", EXPERIMENTS, "comparison"
    ),
    "trade-off": Kind(
        "Draw the trade-off", "annotator.evaluation.starting.trade_off.draw", BULK, "trade-off"
    ),
    "tag": Kind(
        "Tag",
        "annotator.evaluation.playground.tagging.tag",
        BULK,
        "tag",
        clean_up="annotator.evaluation.playground.tagging.discard",
    ),
    "preview": Kind("Preview", "annotator.pool.imports.previews.run_preview", BULK, "preview"),
    "import": Kind(
        "Import",
        "annotator.pool.imports.importing.run_import",
        BULK,
        "pool",
        clean_up="annotator.pool.imports.importing.discard_import",
    ),
    "undo-import": Kind(
        "Undo import",
        "annotator.training.undo.undoing.undo_import",
        BULK,
        "pool",
        clean_up="annotator.training.undo.undoing.discard_undo",
    ),
    "index": Kind("Index", "annotator.pool.index.building.build_index", BULK, "index", True),
    "import-project": Kind(
        "Import a project",
        "annotator.transfer.arrivals.run_arrival",
        BULK,
        "import-project",
        clean_up="annotator.transfer.arrivals.discard_arrival",
    ),
    "delete-project": Kind(
        "Delete a project", "annotator.transfer.deletion.run_deletion", BULK, "delete-project"
    ),
    "resource": Kind(
        "Add resource",
        "annotator.pool.resources.prepare_resource",
        BULK,
        "resources",
        clean_up="annotator.pool.resources.discard_resource",
    ),
}
