"""Each module measures one thing, beside its baseline in the same run: `python -m benchmarks.NAME`."""
