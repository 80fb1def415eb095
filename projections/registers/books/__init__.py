"""One module for each kind of register. A new one needs only a `REGISTERS` tuple in a module here."""
