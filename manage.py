#!/usr/bin/env python
"""Django's management commands; the same as `forenoon manage`."""

import sys

from annotator.manage import run

if __name__ == "__main__":
    run("manage.py", sys.argv[1:])
