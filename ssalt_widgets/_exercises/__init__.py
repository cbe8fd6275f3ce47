"""Exercises that answer back: what counts as right, and the `check` that says so."""
