"""A process that removes the server's folder once the server has ended, however it ended.

Closing a Windows console, like a kill, leaves the server no time to do so itself.
"""

import shutil
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    sys.stdin.read()  # This returns when the server's end of the pipe closes.
    # A worker may hold a file open for a moment longer.
    for pause in (0, 1, 2, 5, 20):
        time.sleep(pause)
        shutil.rmtree(sys.argv[1], ignore_errors=True)
        if not Path(sys.argv[1]).exists():
            break
