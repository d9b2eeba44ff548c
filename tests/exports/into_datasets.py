"""Loads the rows with Hugging Face's datasets."""

import json
import sys
from pathlib import Path

from datasets import load_dataset


def entities_of(tokens, tags):
    entities = []
    for token, tag in zip(tokens, tags, strict=True):
        if tag.startswith("B-"):
            entities.append([token, tag[2:]])
        elif tag.startswith("I-"):
            entities[-1][0] += f" {token}"
    return entities


rows = load_dataset("json", data_files=sys.argv[1], split="train", cache_dir="cache")
imported = [
    (" ".join(row["tokens"]), row["ner_tags"] and entities_of(row["tokens"], row["ner_tags"]))
    for row in rows
]
Path("imported.json").write_text(json.dumps(imported))
