"""The ROS 2 processes: messages and time in, an estimator step, messages out."""
