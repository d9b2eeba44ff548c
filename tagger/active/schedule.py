"""How often a simulation retrains. A live project does so as often as its worker can."""

SMALLEST_BATCH = 250


def batch_words(labelled_words: int) -> int:
    """How many more words call for a retrain. Each word matters less as their number grows."""
    return max(SMALLEST_BATCH, labelled_words // 16)
