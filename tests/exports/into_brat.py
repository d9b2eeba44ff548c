"""Reads the collection with brat's own parsers, which check each span against its text."""

import json
import sys
from pathlib import Path

from bratsubset.annotation import TextAnnotations
from bratsubset.message import Messager
from bratsubset.projectconfig import ProjectConfiguration

folder = Path(sys.argv[1])
configuration = ProjectConfiguration(str(folder))
imported = []
for path in sorted(folder.glob("*.ann")):
    document = TextAnnotations(str(path.with_suffix("")), read_only=True)
    assert not document.failed_lines, f"{path.name} has lines that brat cannot read"
    text, entities = document.get_document_text(), []
    for span in document.get_textbounds():
        assert span.type in configuration.get_entity_types(), f"brat has no type {span.type}"
        label = configuration.preferred_display_form(span.type)
        entities.append((text[span.first_start() : span.last_end()], label))
    imported.append((text, entities))
complaints = Messager.output_json({})["messages"]
assert not complaints, complaints
Path("imported.json").write_text(json.dumps(imported))
