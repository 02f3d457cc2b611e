"""Forwards to `steered_car.plot`, for launch files that users have copied."""

from sm_filters_ros.steered_car.plot import main

if __name__ == "__main__":
    main()
