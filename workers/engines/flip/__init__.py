"""One flip engine. Weighting rules, ways out of a local optimum and starts plug into it."""
