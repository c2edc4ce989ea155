"""Describes what programs rely on, from the outside, and finds what a later release has broken."""
