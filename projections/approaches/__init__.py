"""Where trains keep meeting signals at ON."""
