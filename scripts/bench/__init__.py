"""The parts of benchmark.py: measuring processes and precision, and writing tables and a plot."""
