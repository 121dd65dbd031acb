"""Benchmark change point detectors on physiological recordings.

The public interface is the command line, the config and the results folder. Modules are internal.
"""

__version__ = "0.1.0"
