"""`python -m sm_filters_ros.report DIR [TRUTH]`: how a launch reports, with only what rosdep installs."""

import sys
from pathlib import Path

from sm_filters_ros.core.errors import SmfError
from sm_filters_ros.core.hangup import outlive_reader
from sm_filters_ros.recordings.runs.folder import RunFolder
from sm_filters_ros.recordings.truth.file import TruthFile
from sm_filters_ros.report.page import report_run
from sm_filters_ros.report.scoring.score_table import add_facts, score_table
from sm_filters_ros.report.scoring.verdict import verdict_of, warnings_of

outlive_reader("stdout", "stderr")
folder, *truths = map(Path, sys.argv[1:])
remarks: list[str] = []
try:
    for truth in truths:
        TruthFile(truth, RunFolder.open(folder).facts).copy_to(folder)
    score, pages = report_run(folder, remarks.append)
except SmfError as error:
    sys.exit(f"error: {error}")
facts = RunFolder.open(folder).facts
add_facts(score, facts)
print(score_table(score, facts))
print(f"Wrote {', '.join(['estimates/', *(page.name for page in pages)])} in {folder}")
verdict = verdict_of(facts)
for remark in filter(None, [*remarks, *warnings_of(facts), *verdict.warnings, verdict.failure]):
    print(f"warning: {remark}")
