"""What a user does to a store. Every write that a person asks for comes through here."""
