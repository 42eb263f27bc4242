"""Running the command as a user does, in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path


def environment(**variables):
    return {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", **variables}


def shell(script, folder, **variables):
    return subprocess.run(
        ["sh", "-ec", script], cwd=folder, env=environment(**variables), capture_output=True, text=True, timeout=600
    )
