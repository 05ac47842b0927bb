"""The demo's plant as a process: `python -m tests.support.plc PORT FILE`.

FILE has its load and its sun, as JSON. It prints a line of JSON for each register that is written.
"""

import json
import sys
import threading
import time
from pathlib import Path

from gridmerit.demo.plc import BATTERY, HEARTBEAT, PV_LIMIT, Plant, Plc


class Watched(Plant):
    def write(self, address, value):
        super().write(address, value)
        line = {
            "at": time.time(),
            "is_beat": address == HEARTBEAT,
            "load": round(self.grid + self.pv - self.charging, 6),
            "battery": self.holding[BATTERY],
            "pv": self.holding[PV_LIMIT],
            "grid": self.grid,
        }
        print(json.dumps(line), flush=True)


if __name__ == "__main__":
    Plc(Watched(lambda _: json.loads(Path(sys.argv[2]).read_text())), int(sys.argv[1]))
    threading.Event().wait()
