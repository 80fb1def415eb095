"""The station master's part: keys, registers, blocked lines and power."""
