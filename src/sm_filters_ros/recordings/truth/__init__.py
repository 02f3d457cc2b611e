"""What a run is scored against. Start with `file`, which takes the truth as the user has it.

`sources` finds the position in it, `agreement` checks its clock and scale, and `interpolation` reads it back.
"""
