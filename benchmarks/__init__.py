"""The solver's targets, measured beside their baselines. Run `python -m benchmarks --help`."""
