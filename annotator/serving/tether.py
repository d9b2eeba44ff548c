"""Run a command for only as long as standard input stays open.

Usage: python tether.py FOLDER COMMAND...

The server holds the other end of the pipe, and the system closes it however the server ends,
kill -9 included. The command is then killed, and the scratch FOLDER removed.
"""

import os
import shutil
import subprocess
import sys
import threading


def main(folder: str, *command: str) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    orphaned = threading.Event()

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        orphaned.set()
        child.kill()

    threading.Thread(target=watch, daemon=True).start()
    status = child.wait()
    if orphaned.is_set():
        shutil.rmtree(folder, ignore_errors=True)
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
