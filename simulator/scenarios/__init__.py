"""The demo's simulated record: a gallery of incidents, and a month of traffic."""

from railtwin.simulator.scenarios.demo import Demo
from railtwin.simulator.scenarios.gallery import GALLERY, Exhibit

__all__ = ["GALLERY", "Demo", "Exhibit"]
