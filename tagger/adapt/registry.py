"""Every adaptation method, in the order in which they run and are shown."""

from tagger.adapt import baselines
from tagger.adapt.method import Method

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        baselines.NONE,
        baselines.TARGET_ONLY,
    )
}
BASELINE = baselines.NONE.name
