"""What the first release (commit 36cb07d) wrote and accepted. Never regenerate these files from later code.

- `sqlite.sql` and `postgresql.sql` are dumps of its databases, taken after it was killed in mid-job.
- `sqlite.json` and `postgresql.json` hold each client's replies from it, by path, just before that.
- `schemas.json` has the JSON Schemas of the models with which its Python client reads replies.
- `calls.py` makes every call of that client.
"""

from pathlib import Path

COMMIT = "36cb07d"
FOLDER = Path(__file__).parent
API_KEYS = "north:north-key,south:south-key"
#: What its client imports.
PACKAGES = ("service", "solvers")
