"""The cross-validation study: a plan, five stages for each seed and fold, and their results."""
