"""Maximum-entropy Markov models, and committees of them (Sung, Gupta and Chang)."""
