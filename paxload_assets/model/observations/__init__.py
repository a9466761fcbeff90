"""One module for each stream of evidence: how it is read, and how likely it is given the state."""
