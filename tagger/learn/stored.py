"""Weights as part of a model file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tagger.archive import DamagedArchiveError, expect
from tagger.arrays import Array
from tagger.learn.committees import COMMITTEES
from tagger.learn.tags import SCHEMES
from tagger.learn.weights import Weights


def weights_to_stored(weights: Weights) -> tuple[dict[str, Any], dict[str, Array]]:
    header: dict[str, Any] = {
        "labels": weights.tags.labels,
        "scheme": weights.tags.scheme,
        "consistency": float(weights.consistency),
        "typical_margin": float(weights.typical_margin),
    }
    arrays: dict[str, Array]
    arrays = {"keys": weights.keys, "rows": weights.rows, "transitions": weights.transitions}
    if committee := weights.committee:
        kind = next(name for name, kind in COMMITTEES.items() if isinstance(committee, kind))
        own, parts = committee.to_stored()
        header["committee"] = {"kind": kind, "header": own}
        arrays |= {f"committee/{name}": array for name, array in parts.items()}
    return header, arrays


def weights_from_stored(header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Weights:
    tags = SCHEMES[header["scheme"]](header["labels"])
    keys = expect(arrays, "keys", np.uint64, None)
    rows = expect(arrays, "rows", np.float32, len(keys), len(tags))
    transitions = expect(arrays, "transitions", np.float32, len(tags) + 1, len(tags) + 1)
    consistency, typical_margin = float(header["consistency"]), float(header["typical_margin"])
    if not typical_margin > 0:
        raise DamagedArchiveError("its typical margin is not positive")
    if not all(isinstance(label, str) for label in tags.labels):
        raise DamagedArchiveError("some labels are not text")
    if not all(np.isfinite(part).all() for part in (rows, transitions, consistency)):
        raise DamagedArchiveError("some weights are not numbers")
    committee = None
    if stored := header.get("committee"):
        parts = under("committee/", arrays)
        committee = COMMITTEES[stored["kind"]].from_stored(tags, stored["header"], parts)
    weights = Weights(tags, keys, rows, transitions, consistency, committee)
    weights.typical_margin = typical_margin
    return weights


def under(folder: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    return {name.removeprefix(folder): a for name, a in arrays.items() if name.startswith(folder)}
