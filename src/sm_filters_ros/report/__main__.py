"""`python -m sm_filters_ros.report DIR [TRUTH]`: how a launch reports, with only what rosdep installs."""

import sys
from pathlib import Path

from sm_filters_ros.core.errors import SmfError
from sm_filters_ros.core.signals import outlive_reader
from sm_filters_ros.recordings.truth.file import copy_truth
from sm_filters_ros.report.conclusion import conclusion_of

outlive_reader("stdout", "stderr")
folder, *truths = map(Path, sys.argv[1:])
try:
    for truth in truths:
        copy_truth(truth, folder)
    ending = conclusion_of(folder, with_report=True)
except SmfError as error:
    sys.exit(f"error: {error}")
print(ending.table)
estimates, *pages = (str(each.relative_to(folder)) for each in ending.written)
print(f"Wrote {', '.join([estimates + '/', *pages])} in {folder}")
for remark in filter(None, [*ending.noted, *ending.remarks, ending.failure]):
    print(f"warning: {remark}")
