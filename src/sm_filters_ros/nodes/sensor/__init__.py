"""`sensor_node`, one for each sensor. Start with `node`, which carries messages to and from `network/`."""
