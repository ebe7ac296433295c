"""Dynamic, stochastic inventory routing with transshipment and substitution."""
