"""What a recording shows about its sensors.

`pipeline` is `smf calibrate`. It has the log `reading`, `mending` and a `first_path`; `estimation` then runs
the `smoother` on it, and the `findings` go into the scenario by `rewriting`. `against_truth` is what a replay
prints.
"""
