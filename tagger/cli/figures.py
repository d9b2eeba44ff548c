"""`forenoon figures`."""

import json
from pathlib import Path

import click

from tagger.active.chart_file.page import chart_page
from tagger.cli import arguments, experimenting
from tagger.cli.terminal import progress_bar, tell
from tagger.corpus import sentences_of
from tagger.files import replacing
from tagger.options import ModelOptions

TITLE = "The figures of Miller, Guinness and Zamanian (2004), redrawn"
SETTING = "The model called miller is the paper's perceptron, and margin is its active learning."


@click.command()
@experimenting.pool_argument
@experimenting.test_option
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
@arguments.json_option
@arguments.language_option
@arguments.encoding_option
def figures(
    pool: str,
    test: str,
    output: str,
    clusters: tuple[Path, ...],
    seeds: int,
    scoring: str,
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
        documents = experimenting.read_corpus(pool, language, encoding)
        words = sum(len(s.words) for s in sentences_of(documents) if s.spans is not None)
        budgets = paper.budgets_for(words)
        if not clusters:
            source = "The clusters come from the pool alone; the paper's had 100 million words."
            tell(f"{source} For better ones, give --clusters.")
        runs = run_setups(
            paper.SETUPS,
            documents,
            experimenting.read_corpus(test, language, encoding),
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
            "curves": list(curves.values()),
            "claims": [claim._asdict() for claim in claims],
        }
        click.echo(json.dumps(result, indent=2))
    else:
        for claim in claims:
            click.echo(f"{claim.name}: {claim.verdict.lower()}")
            click.echo(f"  Paper:     {claim.paper}\n  Measured:  {claim.measured}")
    note = f"{experimenting.measured_on(pool, test, seeds, scoring)} {source} {SETTING}"
    drawn = {name: [curves[setup] for setup in setups] for name, setups in paper.FIGURES.items()}
    with replacing(output) as file:
        file.write(chart_page(TITLE, note, drawn, paper.claims_table(claims)))
