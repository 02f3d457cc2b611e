"""What every recording of messages shares, be it a bag, a flight log or lines of text."""
