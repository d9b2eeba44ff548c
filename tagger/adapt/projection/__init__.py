"""Dense features shared by source and target: Ciaramita and Chapelle (2010), section 6.4."""
