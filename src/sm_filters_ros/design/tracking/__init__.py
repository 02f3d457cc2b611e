"""Method `tracking`: gains of least mean-square error that also survive single faults.

Start with `synthesis`.
"""
