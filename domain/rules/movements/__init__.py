"""Rules on where trains went: past a signal at ON, off their route, too fast, or out of sight."""
