"""The `forenoon` command: the library's offline commands, and those that need Django."""

import click

from annotator.jobs.kinds import EXPERIMENTS, QUEUES
from tagger.cli import commands

_port = click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)
_host = click.option(
    "--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets teammates connect."
)


@commands.command()
@_port
@_host
def serve(port: int, host: str) -> None:
    """Run the web server, the workers and the broker together."""
    from annotator.serving import server

    server.serve(host, port)


@commands.command()
@_port
@_host
def web(port: int, host: str) -> None:
    """Run only the web server, on DATABASE_URL and REDIS_URL."""
    from annotator.serving import server

    server.web(host, port)


@commands.command()
@click.option(
    "--queue",
    "queues",
    type=click.Choice([*QUEUES, EXPERIMENTS]),
    multiple=True,
    help="Repeatable. All of them by default.",
)
def worker(queues: tuple[str, ...]) -> None:
    """Run only workers, on DATABASE_URL and REDIS_URL."""
    from annotator.serving import server

    server.worker(queues)


@commands.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def manage(arguments: tuple[str, ...]) -> None:
    """Run a management command, such as `token USERNAME` or `backup FILE`."""
    from annotator.manage import run

    run("forenoon manage", arguments)


def main() -> None:
    commands(prog_name="forenoon")
