"""Offline design of gains, and the checking of their certificates."""
