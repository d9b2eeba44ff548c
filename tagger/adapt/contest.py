"""Several methods on one task, each also scored on test data, which has no say in the choice."""

from collections.abc import Sequence

from tagger.adapt.comparison import Trial, counts_on, run_method, seeds_for
from tagger.adapt.registry import BASELINE, METHODS
from tagger.adapt.setting import Setting
from tagger.adapt.task import Task
from tagger.corpus import Document
from tagger.errors import InputError
from tagger.model import Tagger
from tagger.progress import Progress, part_of


class Contest:
    """Of each method, only the first seed's model is kept."""

    def __init__(self, task: Task, test: Sequence[Document], seeds: int) -> None:
        self.setting, self.test, self.seeds = Setting(task), test, seeds
        self.on_dev: list[Trial] = []
        self.on_test: list[Trial] = []
        self.taggers: dict[str, Tagger] = {}
        self.skipped: dict[str, str] = {}  # why

    def run(self, name: str, progress: Progress) -> None:
        """A method that cannot use this data must not cost the user the others' results."""
        task = self.setting.task
        if name != BASELINE and (reason := METHODS[name].lacks(task)):
            self.skipped[name] = reason
            return
        self.setting.prepare(progress)
        seeds = seeds_for(task, name, self.seeds)
        try:
            trials = [
                run_method(self.setting, name, seed, part_of(progress, number, len(seeds), name))
                for number, seed in enumerate(seeds)
            ]
        except InputError as error:
            if name == BASELINE:
                raise
            self.skipped[name] = str(error)
            return
        for trial in trials:
            assert trial.tagger is not None
            self.taggers.setdefault(name, trial.tagger)
            self.on_dev.append(trial._replace(tagger=None))
            self.on_test.append(self.on_dev[-1]._replace(counts=counts_on(trial.tagger, self.test)))
