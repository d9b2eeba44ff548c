"""Labels that change: proposals, merging, archiving, and a second look at old answers."""
