"""Lets sqlfluff render the models as a build does."""

from paxload_assets.vocabulary import *  # noqa: F403
