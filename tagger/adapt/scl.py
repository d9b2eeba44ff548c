"""Structural correspondence learning: Ciaramita and Chapelle (2010), section 6.4."""

import numpy as np
from scipy.special import xlogy

from tagger.adapt.method import Fitted, Method
from tagger.adapt.projection.algebra import pivot_predictors, singular_vectors
from tagger.adapt.projection.domains import DIMENSIONS, Domains, fit_projected
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_either_text
from tagger.arrays import Array, Indices
from tagger.progress import Progress

PIVOTS = 100
# The predictive pivots are chosen from this many frequent features.
FREQUENT = 1000
PENALTY_PER_TOKEN = 1e-3


def frequent_pivots(domains: Domains, count: int) -> Indices:
    """By a feature's frequency in the domain where it is rarer."""
    matrix = domains.matrix
    in_source = np.arange(matrix.shape[0]) < len(domains.source_tags)
    shares = np.min([matrix.counts(side) / side.sum() for side in (in_source, ~in_source)], axis=0)
    order = np.argsort(-shares, kind="stable")[:count]
    return order[shares[order] > 0]


def predictive_pivots(domains: Domains, count: int) -> Indices:
    """The frequent features that have most mutual information with the source's tags."""
    matrix, frequent = domains.matrix, frequent_pivots(domains, FREQUENT)
    tag_of = np.full(matrix.shape[0], -1)
    tag_of[: len(domains.source_tags)] = domains.source_tags
    tags, totals = np.unique(domains.source_tags, return_counts=True)
    present = np.array([matrix.counts(tag_of == tag)[frequent] for tag in tags])
    information = mutual_information(present, totals)
    return frequent[np.argsort(-information, kind="stable")[:count]]


def mutual_information(present: Array, totals: Array) -> Array:
    """In nats. Feature f occurs at present[t, f] of the totals[t] tokens with tag t."""
    # A feature can occur twice at a token, as a run of letters does.
    present = np.minimum(present, totals[:, None])
    joint = np.stack([present, totals[:, None] - present]) / totals.sum()
    of_feature, of_tag = joint.sum(axis=1), totals / totals.sum()
    information: Array = (
        xlogy(joint, joint).sum(axis=(0, 1))
        - xlogy(of_feature, of_feature).sum(axis=0)
        - xlogy(of_tag, of_tag).sum()
    )
    return information


def _variant(name: str, summary: str, *, predictive: bool, rescaled: bool) -> Method:
    def fit(setting: Setting, seed: int, progress: Progress) -> Fitted:
        def decompose(domains: Domains) -> tuple[Array, Array]:
            pivots = (predictive_pivots if predictive else frequent_pivots)(domains, PIVOTS)
            penalty = PENALTY_PER_TOKEN * domains.matrix.shape[0]
            predictors = pivot_predictors(domains.matrix, pivots, penalty, progress)
            return singular_vectors(predictors, DIMENSIONS)

        def directions(domains: Domains) -> Array:
            vectors, values = setting.once(("scl", predictive), lambda: decompose(domains))
            return vectors * values if rescaled else vectors

        return fit_projected(setting, name, directions, seed)

    return Method(name, summary, False, lacks_either_text, fit)


SCL1 = _variant(
    "scl1", "Further features that predict frequent pivots", predictive=False, rescaled=False
)
SCL2 = _variant(
    "scl2", "As scl1, weighed by their singular values", predictive=False, rescaled=True
)
SCL3 = _variant(
    "scl3", "As scl1, with pivots that also predict the tags", predictive=True, rescaled=False
)
