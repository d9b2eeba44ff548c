"""The kinds of Committee that a model file may hold, by their name in it."""

from tagger.learn.memm.committees import Forest, Product
from tagger.learn.weights import Committee

COMMITTEES: dict[str, type[Committee]] = {"memm-product": Product, "memm-forest": Forest}
