"""Shorthand for the tests of JSON formats."""

import json

from tests.tagger.formats.reading import read


def as_lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def read_rows(*rows, **options):
    return read(as_lines(rows), **{"warn": len, **options})


def suggested(documents):
    return [
        (" ".join(sentence.words[start:end]), label)
        for document in documents
        for sentence in document.sentences
        for start, end, label in sentence.suggestions
    ]
