"""Finding sentences, and the history of each."""
