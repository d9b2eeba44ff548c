"""SVD features: Ciaramita and Chapelle (2010), section 6.4, after Ando (2004)."""

import numpy as np

from tagger.adapt.method import Fitted, Method
from tagger.adapt.projection.algebra import principal_directions
from tagger.adapt.projection.domains import DIMENSIONS, Domains, fit_projected
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_either_text
from tagger.arrays import Array
from tagger.progress import Progress


def _fit(setting: Setting, seed: int, progress: Progress) -> Fitted:
    def directions(domains: Domains) -> Array:
        rng = np.random.default_rng(setting.task.options.seed)
        return principal_directions(domains.matrix, DIMENSIONS, rng, progress)

    return fit_projected(setting, "svd", directions, seed)


SVD = Method(
    "svd",
    "Further features: the principal directions of both texts",
    False,
    lacks_either_text,
    _fit,
)
