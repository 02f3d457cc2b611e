"""The plant, link faults and the whole network, in one process."""
