"""Nodes that run beside a consumer, and pass on whichever of the network's nodes is trusted."""
