"""One module for each command or group of commands, each with a `register(app)`."""
