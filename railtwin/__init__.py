"""An event-sourced digital twin of railway signalling."""
