"""The `forenoon` command: the library's offline commands, and the two that need Django."""

import click

from tagger.cli import commands


@commands.command()
@click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets teammates connect."
)
def serve(port: int, host: str) -> None:
    """Run the web server, the workers and the broker together."""
    from annotator.serving.server import serve

    serve(host, port)


@commands.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def manage(arguments: tuple[str, ...]) -> None:
    """Run a management command, such as `token USERNAME` or `createsuperuser`."""
    from annotator.manage import run

    run("forenoon manage", arguments)


def main() -> None:
    commands(prog_name="forenoon")
