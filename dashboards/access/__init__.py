"""Who may reach the dashboards, and what they may do there."""

from railtwin.dashboards.access.guard import protect
from railtwin.dashboards.access.policy import LARGEST_UPLOAD, LOCAL, Access

__all__ = ["LARGEST_UPLOAD", "LOCAL", "Access", "protect"]
