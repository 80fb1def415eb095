"""Every fault that can be injected, by name. Each module here declares its own."""

from railtwin.domain.discovery import import_all
from railtwin.simulator.faults.base import FAULTS, Fault

import_all(__name__)

__all__ = ["FAULTS", "Fault"]
