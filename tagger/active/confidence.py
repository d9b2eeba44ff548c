"""How sure a model is, from the margin between each word's best and second-best tag."""

import numpy as np

from tagger.arrays import Floats, Indices

DOUBTFUL_PERCENTILE = 5


def sentence_margins(margins: Floats, starts: Indices) -> Floats:
    """Miller et al. (2004): a sentence is as sure as its least sure word."""
    return np.minimum.reduceat(margins, starts[:-1])


def doubts(margins: Floats) -> Floats:
    """Margins mapped from 1, a tie, down to 0, on the scale of these words' own low margins."""
    usable = margins[np.isfinite(margins) & (margins > 0)]
    scale = np.percentile(usable, DOUBTFUL_PERCENTILE) if len(usable) else 1
    return np.exp(-margins / np.float32(scale))
