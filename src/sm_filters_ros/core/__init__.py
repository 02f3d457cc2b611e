"""What every other folder needs: errors, arrays, limits, time, status flags, and files written whole.

Start with `errors`, which has the exit codes, and `timing`, which says what a round is.
"""
