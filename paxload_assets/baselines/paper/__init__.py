"""The closed-loop method of Xu, Zhou, Wang and Sun (arXiv 2605.19834). See docs/published-baseline.md."""
