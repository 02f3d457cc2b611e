"""The scenario file: the plant, its sensors, who hears whom, and what to simulate.

Start with `scenario`, which is the file in memory. `parsing/` checks the text and builds that.
`deployment` is a scenario after design: a folder of node files, and the simulated plant.
"""
