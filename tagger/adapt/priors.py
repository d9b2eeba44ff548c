"""Label priors at decoding: Ciaramita and Chapelle (2010), equations 3 to 6."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from tagger.adapt.method import Fitted, Method
from tagger.adapt.parts import f1_on, self_labelled
from tagger.adapt.setting import EARLY_GAIN, Setting
from tagger.adapt.task import Task, has_names, lacks_either_text
from tagger.adapt.triggers import triggers_of
from tagger.arrays import Array, Floats
from tagger.corpus import Document, sentences_of
from tagger.features.bundles import Features
from tagger.learn.tags import TagSet
from tagger.learn.weights import Weights
from tagger.progress import Progress
from tagger.text.normalise import fold

SAMPLES = 1000
# Tau is one of these shares of the mean margin, which is its upper bound (section 5.2).
SHARES = (0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1)
PAPER_SHARE = 1 / 2
# With no labels to tune on, the number of entities found may change by this share at most.
MOST_DRIFT = 0.05


def word_counts(documents: Sequence[Document]) -> Counter[str]:
    """Of folded words."""
    written = Counter(chain.from_iterable(s.words for s in sentences_of(documents)))
    counts: Counter[str] = Counter()
    for word, count in zip(fold(list(written)), written.values(), strict=True):
        counts[word] += count
    return counts


def estimate_theta(
    triggers: Mapping[str, Sequence[str]],
    source: Counter[str],
    target: Counter[str],
    rng: np.random.Generator,
) -> dict[str, float]:
    """The mean of (g_T - g_S) / g_S over samples of equally many words from each list.

    A sample says nothing of a class if it has no hit for it in the source, or none at all in the
    target. A class of which no sample says anything keeps its prior: 0.
    """
    size = min(map(len, triggers.values()))
    hits = np.empty((2, SAMPLES, len(triggers)))
    for column, words in enumerate(triggers.values()):
        counts = np.array([[text[word] for word in words] for text in (source, target)])
        for sample in range(SAMPLES):
            drawn = rng.choice(len(words), size, replace=False)
            hits[:, sample, column] = counts[:, drawn].sum(axis=1)
    in_source, in_target = hits / np.maximum(hits.sum(axis=2, keepdims=True), 1)
    telling = (in_source > 0) & in_target.any(axis=1, keepdims=True)
    change = np.divide(in_target - in_source, in_source, np.zeros_like(in_source), where=telling)
    theta = change.sum(axis=0) / np.maximum(telling.sum(axis=0), 1)
    return dict(zip(triggers, theta.tolist(), strict=True))


def mean_margin(weights: Weights, features: Features) -> float:
    """Of a word's best tag over its second best, after the tag that the word before it gets."""
    tags = weights.tags
    before = np.roll(weights.decode(features).tags, 1)
    before[features.sentence_starts[:-1]] = len(tags)
    moves = np.where(tags.legal_moves(), weights.transitions, -np.inf)[:, :-1]
    ranked = np.sort(weights.scores(features)[:, : len(tags)] + moves[before], axis=1)
    return float(np.mean(ranked[:, -1] - ranked[:, -2], dtype=np.float64))


def on_begin_tags(tags: TagSet, per_label: Mapping[str, float]) -> Floats:
    # OUTSIDE, being -1, reads the last.
    values: Array = np.array([*(per_label.get(label, 0) for label in tags.labels), 0], np.float32)
    return values[tags.label] * np.isin(tags.role, tags.opening_roles)


def _tuned_share(setting: Setting, weights: Weights, full: Floats) -> float:
    """The share of the bias `full` that is best on development data.

    As with epochs, the best of several is partly luck, so it must clearly beat no bias. Labelled
    target text serves if there is no development data, since this method learns nothing from it.
    """
    task = setting.task
    if not has_names(task.dev) and not has_names(task.target_labelled):
        return _safe_share(weights, full, setting.target)
    part = setting.dev if has_names(task.dev) else setting.labelled
    f1 = {share: f1_on(part, weights.biased(share * full)) for share in SHARES}
    best = max(f1, key=f1.__getitem__)
    return best if f1[best] >= f1[0] + EARLY_GAIN else 0


def _safe_share(weights: Weights, full: Floats, target: Features) -> float:
    """The paper's share, halved until about as many entities are found as without it.

    Theta says how the labels share the entities, not how many there are. A bias that changes their
    number much is turning other words into entities, or entities into other words.
    """

    def found(share: float) -> int:
        return sum(map(len, self_labelled(weights.biased(share * full), target).spans))

    plain = found(0)
    shares = (share for share in reversed(SHARES) if share <= PAPER_SHARE)
    return next(share for share in shares if abs(found(share) - plain) <= MOST_DRIFT * plain)


def _lacks(task: Task) -> str | None:
    if reason := lacks_either_text(task):
        return reason
    if len(task.labels) < 2:
        return "it shifts weight between labels, and there is only one"
    if len(triggers_of(task)) < 2:
        return "it needs trigger words for two labels or more"
    return None


def _priors(setting: Setting, seed: int) -> tuple[dict[str, float], float, Floats]:
    """Theta, the mean margin, and each tag's bias if tau were that whole margin."""
    task, weights = setting.task, setting.plain(seed)
    source, target = setting.once(
        "word counts", lambda: (word_counts(task.source), word_counts(task.target))
    )
    theta = estimate_theta(triggers_of(task), source, target, np.random.default_rng(seed))
    margin = mean_margin(weights, setting.source.features)
    return theta, margin, np.float32(margin) * on_begin_tags(weights.tags, theta)


def _fit(setting: Setting, seed: int, progress: Progress) -> Fitted:
    weights, first_seed = setting.plain(seed), setting.task.options.seed
    progress("Counting trigger words", 0)
    theta, margin, full = _priors(setting, seed)

    def tune() -> float:
        progress("Tuning tau", 0)
        first = full if seed == first_seed else _priors(setting, first_seed)[2]
        return _tuned_share(setting, setting.plain(first_seed), first)

    share = setting.once("share of the mean margin", tune)
    biased = weights.biased(share * full)
    found = {"tau": share * margin} | {f"theta {label}": value for label, value in theta.items()}
    rounded = {name: round(value, 3) for name, value in found.items()}
    return Fitted(setting.tagger(biased), {**setting.epochs_of(weights), **rounded})


PRIORS = Method(
    "priors", "Label priors from counts of trigger words", True, _lacks, _fit, biased=True
)
