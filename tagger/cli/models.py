"""`forenoon train` and `forenoon tag`."""

import sys

import click

from tagger import formats
from tagger.cli import arguments, starting
from tagger.cli.terminal import counting_words, progress_bar, tell, warn
from tagger.corpus import labels_of
from tagger.errors import InputError
from tagger.options import CLUSTER_PRESETS, LIST_PRESETS, check_label_count


@click.command()
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=arguments.INPUT)
@arguments.output_option("MODEL")
@starting.start_option
@starting.map_option
@starting.lean_option
@arguments.encoding_option
@arguments.model_options
def train(
    inputs: tuple[str, ...],
    output: str,
    start_path: str | None,
    mapping: dict[str, str],
    lean: float,
    encoding: str | None,
    model: arguments.ModelArguments,
) -> None:
    """Train a model on labelled files. Unlabelled sentences in them serve for clustering."""
    with progress_bar() as progress:
        from tagger.active.leaning import leaning
        from tagger.active.learner import Learner
        from tagger.active.simulation import answers_in, unknown_in
        from tagger.features.lexicon import build_lexicon

        progress("Reading", 0)
        start = starting.read_start(start_path, mapping, model.options.language)
        documents = list(arguments.read_documents(inputs, model.options.language, encoding))
        answers, labels = answers_in(documents), labels_of(documents)
        check_label_count({*labels, *(start.labels if start else ())}, ", ".join(inputs))
        if start:
            starting.propose_mapping(start.tagger, documents, mapping)
        if start and (absent := sorted({*start.labels} - {*labels})):
            if labels:
                warn(f"the answers have no {', '.join(absent)}, which the model gives; see --map")
            labels = sorted([*labels, *absent])
        if not labels:
            raise InputError("there are no labelled entities to learn from", ", ".join(inputs))
        preset = model.options.preset
        if preset not in LIST_PRESETS and (model.gazetteers or model.wordnet):
            warn(f"the {preset} preset has no features for word lists or WordNet")
        if preset not in CLUSTER_PRESETS and model.clusters:
            warn(f"the {preset} preset has no features for clusters")
        if preset == "ciaramita-bg" and not (model.gazetteers or model.wordnet):
            warn("without --gazetteer or --wordnet, ciaramita-bg is the same as ciaramita-b")
        progress("Reading resources", 0)
        lexicon = build_lexicon(documents, model.options, model.read_resources(), progress=progress)
        progress("Building features", 0)
        learner = Learner(documents, lexicon, model.options, start)
        tagger = learner.train(answers, labels, unknown=unknown_in(documents), progress=progress)
    leaning(tagger, lean).save(sys.stdout.buffer if output == "-" else output)
    tell(f"Trained on {len(answers):,} sentences. Labels: {', '.join(labels)}.")


@click.command()
@click.argument("model", type=click.Path(exists=True, dir_okay=False, allow_dash=True))
@click.argument("source", metavar="IN", type=arguments.INPUT)
@arguments.output_option("OUT", folder=True)
@arguments.from_option
@arguments.to_option
@starting.lean_option
@arguments.encoding_option
def tag(
    model: str,
    source: str,
    output: str,
    source_format: str | None,
    target_format: str | None,
    lean: float,
    encoding: str | None,
) -> None:
    """Tag a file with a model. Given tokens are kept, and given spans replaced."""
    from tagger.loading import load

    tagger = load(sys.stdin.buffer if model == "-" else model)
    if lean:
        from tagger.active.leaning import leaning

        tagger = leaning(tagger, lean)
    with counting_words("Tagged", output) as count:
        documents = arguments.read_documents([source], tagger.language, encoding, source_format)
        formats.write(count(tagger.annotate(documents)), output, format=target_format, warn=warn)
