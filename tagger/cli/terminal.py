"""What the commands show: results on standard output, and all else on standard error."""

import errno
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click
import rich.progress
from rich import box
from rich.console import Console
from rich.table import Table

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.progress import Progress

OUT_OF_MEMORY = (
    "there is not enough memory for this. "
    "Use a smaller input or fewer labels, or a machine with more memory"
)
_NO_ROOM = re.compile("can't start new thread|failed to map segment|[Cc]annot allocate memory")

# Labels and file names are users' text, so nothing is read as markup.
_errors = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)


class Commands(click.Group):
    """Turns bad input, or a lack of memory, into a message and exit status 1."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(printable(str(error))) from error
        except Exception as error:
            if _is_out_of_memory(error):
                raise click.ClickException(OUT_OF_MEMORY) from None
            if not isinstance(error, OSError) or error.errno == errno.EPIPE:
                raise
            cause = InputError(error.strerror or str(error), error.filename and str(error.filename))
            raise click.ClickException(printable(str(cause))) from error


def _is_out_of_memory(error: BaseException | None) -> bool:
    """A library or a thread that gets no memory fails with an error of its own."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if isinstance(error, ImportError | OSError | RuntimeError) and _NO_ROOM.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False


def printable(text: str) -> str:
    """Control characters from a file must not reach the terminal."""
    return "".join(
        repr(sign)[1:-1] if (sign < " " and sign != "\n") or "\x7f" <= sign <= "\x9f" else sign
        for sign in text
    )


def tell(message: str) -> None:
    _errors.print(printable(message))


def warn(message: str) -> None:
    tell(f"Warning: {message}")


@contextmanager
def progress_bar(*, shown: bool = True, endless: bool = False) -> Iterator[Progress]:
    """One bar that follows the current stage, shown on a terminal only."""
    columns = (
        rich.progress.SpinnerColumn(),
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
    )
    with rich.progress.Progress(
        *columns,
        console=_errors,
        transient=True,
        redirect_stdout=False,
        disable=not (shown and _errors.is_terminal),
    ) as bar:
        # The total is never reached, because rich stops the clock of a finished task.
        task = bar.add_task("Starting", total=None if endless else 1.001)
        yield lambda stage, done: bar.update(task, description=printable(stage), completed=done)


@contextmanager
def counting_words(
    verb: str, output: str
) -> Iterator[Callable[[Iterable[Document]], Iterator[Document]]]:
    """A bar for a stream of documents, unless it would be drawn among them on the screen."""
    with progress_bar(shown=output != "-" or not sys.stdout.isatty(), endless=True) as progress:

        def count(documents: Iterable[Document]) -> Iterator[Document]:
            words = 0
            for document in documents:
                words += sum(len(sentence.words) for sentence in document.sentences)
                progress(f"{verb} {words:,} words", 0)
                yield document

        yield count


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column holds names and the others numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for number, heading in enumerate(headings):
        table.add_column(heading, justify="right" if number else "left")
    for row in rows:
        table.add_row(*map(printable, row))
    Console(markup=False, emoji=False, highlight=False, width=200).print(table)
