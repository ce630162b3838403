"""Pipe networks, and what a sensor on them detects."""
