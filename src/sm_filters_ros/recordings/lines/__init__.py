"""Text files with a message on each line: NMEA, JSON lines, and the shell of Decawave's tags."""
