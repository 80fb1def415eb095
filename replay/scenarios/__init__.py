"""The demo's simulated record: a gallery of incidents, and a month of traffic."""

from railtwin.replay.scenarios.demo import Demo
from railtwin.replay.scenarios.gallery import GALLERY, Exhibit

__all__ = ["GALLERY", "Demo", "Exhibit"]
