"""Every adaptation method, in the order in which they run and are shown."""

from tagger.adapt import baselines, recall
from tagger.adapt.method import Method

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        baselines.NONE,
        baselines.TARGET_ONLY,
        recall.RECALL,
        recall.RECALL_SELF_TRAINING,
        recall.OUTSIDE_BIAS,
    )
}
BASELINE = baselines.NONE.name
