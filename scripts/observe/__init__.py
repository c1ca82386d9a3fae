"""Runs programs natively, to see which pointers are equal and which calls happen."""
