"""What `smf design` does, as a script: python offline_design/design_gains.py SCENARIO -o GAINS"""

import sys

from sm_filters_ros.__main__ import smf

if __name__ == "__main__":
    sys.argv.insert(1, "design")
    smf()
