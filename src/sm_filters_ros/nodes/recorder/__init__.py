"""`recorder_node`, which writes the run's folder and shows the run as it goes. Start with `node`."""
