"""`python -m sm_filters_ros` is `smf`."""

from sm_filters_ros.cli.main import main

main()
