"""The generative name finder that Miller et al. (2004) measure their tagger against."""
