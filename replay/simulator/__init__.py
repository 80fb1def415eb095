"""Seeded traffic for any layout, written from the rule books and never from the rules that it tests."""

from railtwin.replay.simulator.cloning import clone
from railtwin.replay.simulator.simulation import Answer, Simulation
from railtwin.replay.simulator.wear import BobbingTrack, SlowingPoint

__all__ = ["Answer", "BobbingTrack", "Simulation", "SlowingPoint", "clone"]
