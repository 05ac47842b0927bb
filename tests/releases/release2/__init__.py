"""What the second release (commit 75cbfb4) wrote and accepted. Never regenerate these files from later code.

- `sqlite.sql` and `postgresql.sql` are dumps of its databases, taken after it was killed in mid-job. They
  hold sites, plans that follow others, misses, a front, a study, and failed, cancelled and queued jobs.
- `sqlite.json` and `postgresql.json` hold each client's replies from it, by path, just before that.
- `calls.py` makes every call of either of its clients.
"""

from pathlib import Path

COMMIT = "75cbfb4"
FOLDER = Path(__file__).parent
API_KEYS = "north:north-key,south:south-key"
#: What its clients import.
PACKAGES = ("gridmerit_client", "service", "solvers")
