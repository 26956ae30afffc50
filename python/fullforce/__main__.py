"""The ``fullforce`` command."""

import shutil
import signal
import sys
import sysconfig

from ._core import run_command


def main() -> int:
    """Runs the command on this process's arguments, and returns its exit code."""
    # The command handles Ctrl-C itself where it has something to save.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Job scripts must call the installed command, and not this interpreter.
    installed = shutil.which("fullforce", path=sysconfig.get_path("scripts"))
    program = installed if sys.argv[0].endswith(".py") else sys.argv[0]
    return run_command(program or shutil.which("fullforce") or "fullforce", sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
