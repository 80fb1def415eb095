"""Private numbers: the acts that need one, and the numbers themselves."""
