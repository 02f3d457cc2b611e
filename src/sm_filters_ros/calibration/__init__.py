"""What a recording shows about its sensors.

`pipeline` is `smf calibrate`. After `reading` the log it mends `blunders` and takes a `first_path`.
`estimation` runs the `smoother` on that, with the `choice` of unknowns that the log supports. `acceptance`
puts the `findings` through a `rehearsal` of the real filter, and `rewriting` puts those that pass into the
scenario. `against_truth` is what a replay prints.
"""
