"""`forenoon figures`."""

import json
from pathlib import Path

import click

from tagger.active.chart_file.page import chart_page
from tagger.cli import arguments, experimenting
from tagger.cli.terminal import progress_bar, tell
from tagger.corpus import Document, labels_of, sentences_of
from tagger.errors import InputError
from tagger.files import replacing
from tagger.options import ModelOptions

TITLE = "The figures of Miller, Guinness and Zamanian (2004), redrawn"
SETTING = "The model called miller is the paper's perceptron, and margin is its active learning."


@click.command()
@experimenting.pool_argument
@click.option(
    "--test",
    type=arguments.INPUT,
    help="Labelled text to score on. Without it, a fifth of POOL is held out.",
)
@click.option(
    "-o",
    "--output",
    required=True,
    type=experimenting.PAGE,
    callback=experimenting.check_page,
    metavar="FILE.html",
    help="The self-contained page to write.",
)
@click.option(
    "--clusters",
    multiple=True,
    type=click.Path(exists=True, path_type=Path),
    metavar="PATHS",
    help="A paths file, in place of clusters of the pool. Repeatable.",
)
@experimenting.seeds_option(3)
@click.option(
    "--scoring",
    type=click.Choice(list(experimenting.SCORINGS)),
    default="exact",
    show_default=True,
    help="muc credits type and extent separately, as the paper did.",
)
@click.option(
    "--labels",
    metavar="A,B,...|muc",
    help="Use only these labels. muc is the paper's seven, from PERSON to MONEY.",
)
@arguments.json_option
@arguments.language_option
@arguments.encoding_option
def figures(
    pool: str,
    test: str | None,
    output: str,
    clusters: tuple[Path, ...],
    seeds: int,
    scoring: str,
    labels: str | None,
    as_json: bool,
    language: str,
    encoding: str | None,
) -> None:
    """Redraw the four figures of Miller et al. (2004) on POOL, and test the paper's claims."""
    model = arguments.ModelArguments(ModelOptions("miller", language), clusters, (), None)
    source = f"The clusters are those of {', '.join(path.name for path in clusters)}."
    with progress_bar() as progress:
        from tagger.active import paper
        from tagger.active.experiments import curves_of, run_setups
        from tagger.scoring import exact, muc

        progress("Reading", 0)
        documents, tested, setting = _corpora(pool, test, labels, language, encoding)
        budgets = paper.budgets_for(_labelled_words(documents))
        if not clusters:
            source = "The clusters come from the pool alone; the paper's had 100 million words."
            tell(f"{source} For better ones, give --clusters.")
        runs = run_setups(
            paper.SETUPS,
            documents,
            tested,
            model.options,
            model.read_resources(),
            budgets=budgets,
            seeds=seeds,
            corrections=False,
            scorer=muc.score if scoring == "muc" else exact.score,
            progress=progress,
        )
    curves, claims = dict(zip(runs, curves_of(runs), strict=True)), paper.claims(runs)
    if as_json:
        result = {
            "seeds": seeds,
            "scoring": scoring,
            "labels": labels_of(documents),
            "test_words": _labelled_words(tested),
            "curves": list(curves.values()),
            "claims": [claim._asdict() for claim in claims],
        }
        click.echo(json.dumps(result, indent=2))
    else:
        for claim in claims:
            click.echo(f"{claim.name}: {claim.verdict.lower()}")
            click.echo(f"  Paper:     {claim.paper}\n  Measured:  {claim.measured}")
    measured = experimenting.measured_on(pool, test or "a held-out fifth", seeds, scoring)
    note = " ".join([measured, *setting, source, SETTING])
    drawn = {name: [curves[setup] for setup in setups] for name, setups in paper.FIGURES.items()}
    with replacing(output) as file:
        file.write(chart_page(TITLE, note, drawn, paper.claims_table(claims)))


def _corpora(
    pool: str, test: str | None, labels: str | None, language: str, encoding: str | None
) -> tuple[list[Document], list[Document], list[str]]:
    """The pool, the test set, and what a reader of the figures should know of them."""
    from tagger.active.subsets import held_out, with_labels

    documents = experimenting.read_corpus(pool, language, encoding)
    tested = experimenting.read_corpus(test, language, encoding) if test else []
    setting = []
    if labels is not None:
        present = labels_of(documents)
        kept = _chosen_labels(labels, present)
        documents, tested = with_labels(documents, kept), with_labels(tested, kept)
        if others := [label for label in present if label not in kept]:
            setting.append(f"The labels are {', '.join(kept)}; not {', '.join(others)}.")
    if not test:
        documents, tested = held_out(documents)
        setting.append(f"{_labelled_words(tested):,} words of the pool are held out to score on.")
    for line in setting:
        tell(line)
    return documents, tested, setting


def _chosen_labels(given: str, present: list[str]) -> list[str]:
    """Of MUC's classes a corpus may lack some. A label given by name must occur."""
    from tagger.active.subsets import MUC_CLASSES

    if given == "muc":
        kept = [label for label in present if label.upper() in MUC_CLASSES]
        missing = [] if kept else list(MUC_CLASSES)
    else:
        kept = [label.strip() for label in given.split(",")]
        missing = [label for label in kept if label not in present]
    if missing:
        raise InputError(
            f"the pool has no entity labelled {' or '.join(map(repr, missing))}; "
            f"its labels are: {', '.join(present) or 'none'}"
        )
    return kept


def _labelled_words(documents: list[Document]) -> int:
    return sum(len(s.words) for s in sentences_of(documents) if s.spans is not None)
