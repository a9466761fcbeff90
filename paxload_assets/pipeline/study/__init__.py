"""The cross-validation study: a plan, five stages for each seed and fold, and the tables collected from them."""
