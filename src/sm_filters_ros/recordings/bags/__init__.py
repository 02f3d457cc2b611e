"""rosbag2 folders, MCAP files and ROS 1 bags. Start with `log` for reading, and `writer` for writing."""
