"""The filters and what a node decides: state in, state out, with no clock and no I/O."""
