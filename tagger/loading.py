"""Opening a model file, which may come from anybody: docs/security.md lists what is checked."""

import os
from collections.abc import Mapping
from typing import Any

from tagger.archive import DamagedArchiveError, Source, expect_names, read_archive
from tagger.arrays import Array
from tagger.errors import InputError
from tagger.features.lexicon import Lexicon
from tagger.formats.limits import MAX_LABELS
from tagger.learn.presets import FEATURE_SETS
from tagger.learn.stored import under, weights_from_stored
from tagger.model import FORMAT, FORMAT_VERSION, MOST_GENERATIONS, Start, Tagger
from tagger.options import ModelOptions

MOST_COLUMNS = 100
# Of arrays that are stored once, but indexed or copied again by each start that names them.
MOST_REPEATED_BYTES = 32 * 2**20

# What a header with values of the wrong kind causes.
_MALFORMED = (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError)


class _TooNewError(Exception):
    pass


def load(source: Source) -> Tagger:
    """Open a model file. Raises InputError if it is not one, is damaged, or is too new."""
    name = str(
        source if isinstance(source, str | os.PathLike) else getattr(source, "name", "model")
    )
    try:
        header, arrays = read_archive(source)
        if header.get("format") != FORMAT:
            raise DamagedArchiveError("its header names another format")
        if header["version"] > FORMAT_VERSION:
            raise _TooNewError(repr(header.get("features")))
        return _Chain().assemble(header, arrays)
    except _TooNewError as error:
        needs = f"format {header['version']}, features {error}"
        message = f"the model comes from a newer Forenoon ({needs}); upgrade to open it"
        raise InputError(message, name) from None
    except (*_MALFORMED, InputError) as error:
        raise InputError(f"not a Forenoon model, or a damaged one ({error})", name) from error


class _Chain:
    """A model, its start and so on, with the limits that hold for them all together."""

    def __init__(self) -> None:
        self._lexicons: list[Lexicon] = []
        self._seen: set[int] = set()
        self._repeated_bytes = 0

    def assemble(self, header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Tagger:
        if len(self._lexicons) >= MOST_GENERATIONS:
            raise DamagedArchiveError(f"it holds over {MOST_GENERATIONS} models")
        if header["features"] not in FEATURE_SETS:
            raise _TooNewError(repr(header["features"]))
        lexicon = self._lexicon(header["lexicon"], arrays)
        weights, options = weights_from_stored(header, arrays), _options(header["options"])
        start = None
        if "start" in header:
            stored = header["start"]
            mapping = dict(stored["mapping"])
            expect_names(list(set(mapping.values()) - {None}), "labels of its mapping", MAX_LABELS)
            theirs = {name: arrays[name] for name in stored["shared"]} | under("start/", arrays)
            start = Start(self.assemble(stored["model"], theirs), mapping)
        return Tagger(weights, header["features"], lexicon, options, start)

    def _lexicon(self, names: Mapping[str, Any], arrays: Mapping[str, Array]) -> Lexicon:
        above = self._lexicons[-1] if self._lexicons else Lexicon()
        lexicon = Lexicon.from_stored(names, arrays, like=above)
        self._lexicons.append(lexicon)
        reused = [table for table in lexicon.tables if any(table is t for t in above.tables)]
        costly = self._seen - {id(a) for table in reused for a in table.to_arrays("").values()}
        self._repeated_bytes += sum(a.nbytes for a in arrays.values() if id(a) in costly)
        if self._repeated_bytes > MOST_REPEATED_BYTES:
            raise DamagedArchiveError("its starts repeat too much of it")
        self._seen |= {id(array) for name, array in arrays.items() if not name.startswith("start/")}
        return lexicon


def _options(stored: Mapping[str, Any]) -> ModelOptions:
    expect_names([stored["language"]], "languages", 1)
    columns = expect_names(stored["columns"], "token columns", MOST_COLUMNS)
    return ModelOptions(**{**stored, "columns": columns})
