"""Fitting, by expectation-maximisation (EM). rounds.py has the loop, and the other modules its M steps."""
