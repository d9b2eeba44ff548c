"""Small generated corpora whose labels a tagger should be able to learn."""

import numpy as np

from tagger.active.learner import Learner
from tagger.active.simulation import answers_in
from tagger.corpus import Document, Sentence, TokenSpan, labels_of
from tagger.features.lexicon import Resources, build_lexicon
from tagger.options import ModelOptions

NO_READY_DATA = ModelOptions(language="und")
FRAMES = [
    "yesterday PER said that prices rose",
    "the train to LOC was late",
    "then PER flew to LOC",
    "nobody spoke about it NUMBER times",
    "it rained for NUMBER days",
    "we counted NUMBER sheep",
]


def document(*lines):
    """A line is a sentence, written as in "we met Ada_Quill/PER in Lima/LOC"."""
    text, sentences = "", []
    for line in lines:
        sentence = Sentence([], [], [])
        for item in line.split():
            name, _, label = item.partition("/")
            start = len(sentence.words)
            for word in name.split("_"):
                sentence.words.append(word)
                sentence.offsets.append((len(text), len(text) + len(word)))
                text += word + " "
            if label:
                sentence.spans.append(TokenSpan(start, len(sentence.words), label))
        sentences.append(sentence)
        text += "\n"
    return Document(text, sentences)


def stories(count, seed=0):
    """Documents of five sentences, in which only the context tells people from places."""
    rng = np.random.default_rng(seed)

    def name():
        return "".join(rng.choice(["ka", "lo", "mi", "ru", "sen", "tor", "vi", "zu"], 3)).title()

    def line():
        frame = FRAMES[rng.integers(len(FRAMES))].replace("NUMBER", str(rng.integers(999)))
        return frame.replace("PER", f"{name()}_{name()}/PER").replace("LOC", f"{name()}/LOC")

    return [document(*(line() for _ in range(5))) for _ in range(count)]


def learner_of(documents, options=NO_READY_DATA, **resources):
    return Learner(documents, build_lexicon(documents, options, Resources(**resources)), options)


def trained_on(documents, options=NO_READY_DATA, **resources):
    learner = learner_of(documents, options, **resources)
    return learner.train(answers_in(documents), labels_of(documents))
