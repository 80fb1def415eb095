"""Seeded traffic for any layout, written from the rule books and never from the rules that it tests."""

from railtwin.simulator.cloning import clone
from railtwin.simulator.simulation import Answer, Simulation
from railtwin.simulator.wear import BobbingTrack, SlowingPoint

__all__ = ["Answer", "BobbingTrack", "Simulation", "SlowingPoint", "clone"]
