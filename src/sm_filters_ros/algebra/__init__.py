"""Polynomials: read from text, kept exact, evaluated as arrays, and integrated over a period.

Start with `polynomial`.
"""
