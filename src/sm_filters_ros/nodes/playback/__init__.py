"""The nodes that stand in for real sensors: `plant` simulates them, and `player` plays a recording."""
