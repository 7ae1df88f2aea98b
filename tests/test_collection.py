"""xdist's workers each collect the tests, and stop if they disagree."""

import os
import re
import subprocess
import sys

from support import ROOT

# Collects as if on another day, so that a time stamp in an id shows however quick the two collections are.
LATER = (
    "import sys, time, pytest; now = time.time; time.time = lambda: now() + {days} * 86_400; sys.exit(pytest.main())"
)


def collected(days, hash_seed):
    command = [sys.executable, "-c", LATER.format(days=days), "--collect-only", "--quiet", "-p", "no:cacheprovider"]
    environment = {**os.environ, "PYTHONHASHSEED": str(hash_seed)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return [line for line in done.stdout.splitlines() if "::" in line]


def test_collection_is_the_same_whatever_the_time_and_the_hash_seed(request):
    later = collected(days=400, hash_seed=2)
    assert len(later) > 1000
    # A run of the whole suite has collected it once already. xdist adds each test's group to its id.
    now = [re.sub(r"@\w+$", "", item.nodeid) for item in request.session.items]
    assert later == (now if len(now) == len(later) else collected(days=0, hash_seed=1))
