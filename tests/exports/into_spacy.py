"""Reads the DocBin as `spacy train` does."""

import json
import sys
from pathlib import Path

import spacy
from spacy.training import Corpus

imported = []
for example in Corpus(sys.argv[1])(spacy.blank("xx")):
    doc = example.reference
    entities = [(entity.text, entity.label_) for entity in doc.ents]
    imported.append((doc.text, entities if doc.has_annotation("ENT_IOB") else None))
Path("imported.json").write_text(json.dumps(imported))
