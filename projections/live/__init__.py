"""The present: which stations are heard from, and which alarms are open. "Now" is the wall clock's."""
