"""The commands that need no database.

They import the library inside their functions, so that `--help` does not wait for Numba.
"""

import click

from tagger.cli.adapt import adapt
from tagger.cli.evaluate import evaluate
from tagger.cli.figures import figures
from tagger.cli.files import cluster, convert
from tagger.cli.models import tag, train
from tagger.cli.simulate import simulate
from tagger.cli.terminal import Commands


@click.group(
    cls=Commands,
    commands=[convert, cluster, train, tag, evaluate, simulate, figures, adapt],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="forenoon", prog_name="Forenoon")
def commands() -> None:
    """Build a name tagger in a morning."""
