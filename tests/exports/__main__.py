"""Import Forenoon's exports with the other tools' own code, and compare what arrives.

    python -m tests.exports                   every tool, each in a venv that is then deleted
    python -m tests.exports doccano brat      only these
    python -m tests.exports --venvs FOLDER    keep the venvs there, and use them again
    python -m tests.exports --source FOLDER   check the exports of another copy of Forenoon

Each into_*.py runs in its tool's venv. It takes the export's path, and writes imported.json: the
text and the entities of each document, with null for those of an unlabelled one.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import venv
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from tests.exports.sample import DOCUMENTS, as_jsonl

HERE = Path(__file__).resolve().parent
FORENOON = Path(sys.executable).with_name("forenoon")
# No tool may report on its use, or look for a newer version of itself.
OFFLINE = {
    "LABEL_STUDIO_COLLECT_ANALYTICS": "false",
    "LABEL_STUDIO_LATEST_VERSION_CHECK": "false",
    "LABEL_STUDIO_SENTRY_DSN": "",
    "LABEL_STUDIO_FRONTEND_SENTRY_DSN": "",
    "AWS_EC2_METADATA_DISABLED": "true",
    "HF_HUB_OFFLINE": "1",
    "HF_HUB_DISABLE_TELEMETRY": "1",
    "HF_DATASETS_OFFLINE": "1",
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
}


class Tool(NamedTuple):
    format: str
    export: str
    needs: list[str]  # for pip
    tells_unlabelled: bool = True  # from a text with no entities
    keeps_text: bool = True  # or else only its tokens


TOOLS = {
    "doccano": Tool(
        "doccano",
        "export.jsonl",
        ["doccano==1.8.4", "marshmallow<4", "numpy<2", "setuptools<80"],
        tells_unlabelled=False,
    ),
    "label-studio": Tool("label-studio", "export.json", ["label-studio==1.23.2"]),
    "spacy": Tool("spacy", "export.spacy", ["spacy==3.8.21"]),
    "datasets": Tool("huggingface", "export.jsonl", ["datasets==5.2.0"], keeps_text=False),
    # It has brat's own parsers of .ann and .conf files, which need none of its dependencies.
    "brat": Tool("brat", "export", ["--no-deps", "bratiaa==0.1.4"], tells_unlabelled=False),
}


def run(*command, folder, **settings):
    environment = os.environ | OFFLINE | settings
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    subprocess.run([*map(str, command)], cwd=folder, env=environment, check=True, **options)


def python_with(tool, folder):
    if not folder.exists():
        venv.create(folder, with_pip=True)
    python = folder / "bin" / "python"
    run(python, "-m", "pip", "install", "--no-compile", *tool.needs, folder=folder)
    return python


def comparable(documents, tool):
    def text_of(text):
        return text if tool.keeps_text else "".join(text.split())

    found = []
    for text, entities in documents:
        if entities is not None or not tool.tells_unlabelled:
            entities = [(text_of(entity), label) for entity, label in entities or ()]
        found.append((text_of(text), entities))
    return found


def faults(name, venvs, source, folder):
    tool = TOOLS[name]
    (folder / "sample.jsonl").write_text(as_jsonl(), encoding="utf-8")
    convert = [FORENOON, "convert", "sample.jsonl", "--to", tool.format, "-o", tool.export]
    script = HERE / f"into_{name.replace('-', '_')}.py"
    try:
        run(*convert, folder=folder, PYTHONPATH=str(source))
        run(python_with(tool, venvs / name), script, folder / tool.export, folder=folder)
    except subprocess.CalledProcessError as error:
        return error.output.splitlines()[-8:] or [str(error)]
    imported = json.loads((folder / "imported.json").read_text())
    pairs = zip_longest(comparable(DOCUMENTS, tool), comparable(imported, tool))
    return [f"expected {ours}, but it has {theirs}" for ours, theirs in pairs if ours != theirs]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tools", nargs="*", metavar="TOOL", help=", ".join(TOOLS))
    parser.add_argument("--venvs", type=Path, metavar="FOLDER")
    parser.add_argument("--source", type=Path, metavar="FOLDER", default=HERE.parents[1])
    options = parser.parse_args()
    if unknown := sorted({*options.tools} - TOOLS.keys()):
        parser.error(f"there is no check for {', '.join(unknown)}")

    has_failed = False
    count = sum(len(entities or ()) for _, entities in DOCUMENTS)
    for name in options.tools or TOOLS:
        with tempfile.TemporaryDirectory() as scratch:
            venvs = (options.venvs or Path(scratch, "venvs")).resolve()
            found = faults(name, venvs, options.source.resolve(), Path(scratch))
        verdict = "FAILED" if found else f"all {len(DOCUMENTS)} texts and {count} entities arrived"
        print(f"{name}: {verdict}", *found[:8], sep="\n    ", flush=True)
        has_failed |= bool(found)
    return has_failed


if __name__ == "__main__":
    sys.exit(main())
