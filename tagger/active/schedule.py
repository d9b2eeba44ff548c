"""How often a model is retrained."""

SMALLEST_BATCH = 250


def batch_words(labelled_words: int) -> int:
    """How many more words call for a retrain. Each word matters less as their number grows."""
    return max(SMALLEST_BATCH, labelled_words // 16)
