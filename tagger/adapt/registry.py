"""Every adaptation method, in the order in which they run and are shown."""

from tagger.adapt import (
    baselines,
    co_training,
    forest,
    map_adaptation,
    memm,
    pooled,
    priors,
    recall,
    scl,
    self_training,
    svd,
    warm_start,
)
from tagger.adapt.method import Method

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        baselines.NONE,
        baselines.TARGET_ONLY,
        priors.PRIORS,
        self_training.SELF_TRAINING,
        svd.SVD,
        scl.SCL1,
        scl.SCL2,
        scl.SCL3,
        recall.RECALL,
        recall.RECALL_SELF_TRAINING,
        recall.OUTSIDE_BIAS,
        memm.MEMM,
        map_adaptation.MAP,
        warm_start.WARM_START,
        pooled.POOLED,
        co_training.CO_TRAINING,
        forest.FOREST,
    )
}
BASELINE = baselines.NONE.name
