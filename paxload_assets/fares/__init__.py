"""Placing fare taps on stop visits. Frames in and out, one service day at a time."""
