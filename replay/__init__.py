"""The corrected timeline, checkpoints, seeking, and the simulator."""
