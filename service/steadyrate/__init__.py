"""Steadyrate: a service that prices groups of insurance risks by robust credibility."""

from importlib.metadata import version

__version__ = version("steadyrate")
