"""What an autopilot is fed, and the MAVLink that carries it. It has no ROS."""
