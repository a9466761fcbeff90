"""A seeded, made-up transit agency, for the demo, the tests and the benchmarks."""

from paxload_assets.simulate.agency import Agency, simulate_agency
from paxload_assets.simulate.files import write_project

__all__ = ["Agency", "simulate_agency", "write_project"]
