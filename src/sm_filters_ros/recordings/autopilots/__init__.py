"""The flight logs of PX4 and ArduPilot, and the telemetry logs of ground stations."""
