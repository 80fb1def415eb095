"""When a signal may be off, what it may show, and when it must go back."""
