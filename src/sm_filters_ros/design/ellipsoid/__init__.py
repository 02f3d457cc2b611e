"""Method `ellipsoid`: the observer's gains, by an SDP. Start with `problem`, then `synthesis`."""
