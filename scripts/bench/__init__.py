"""The parts of benchmark.py: measuring processes, and writing tables and a plot."""
