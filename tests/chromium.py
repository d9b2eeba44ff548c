"""Find Chromium or Chrome for the browser tests. Run as a module, install it if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
MACOS = (
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
ADVICE = "No Chromium or Chrome found. Install one, or name it in FORENOON_CHROMIUM."


def find_chromium(playwright):
    if chosen := os.environ.get("FORENOON_CHROMIUM"):
        return shutil.which(chosen) or sys.exit(f"FORENOON_CHROMIUM is not a program: {chosen}")
    candidates = (*NAMES, *MACOS, playwright.chromium.executable_path)
    return next(filter(None, map(shutil.which, candidates)), None)


def _installers():
    release = Path("/etc/os-release")
    # Debian's package comes from a mirror that a closed network allows; Playwright's does not.
    if os.geteuid() == 0 and release.exists() and "ID=debian" in release.read_text().split():
        yield "apt-get update -qq; apt-get install -y -qq --no-install-recommends chromium"
    yield [sys.executable, "-m", "playwright", "install", "chromium"]


def main():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        installers = _installers()
        while not (path := find_chromium(playwright)):
            command = next(installers, None) or sys.exit(ADVICE)
            print("Installing Chromium for the browser tests", flush=True)
            environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
            subprocess.run(command, shell=isinstance(command, str), env=environment, check=False)
    print(f"The browser tests use {path}")


if __name__ == "__main__":
    main()
