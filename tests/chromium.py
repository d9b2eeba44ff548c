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


def install_from_debian(package):
    """Only as root on Debian. Its packages come from a mirror that a closed network allows."""
    release = Path("/etc/os-release")
    if os.geteuid() == 0 and release.exists() and "ID=debian" in release.read_text().split():
        print(f"Installing {package} for the browser tests", flush=True)
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for action in (["update"], ["install", "-y", "--no-install-recommends", package]):
            subprocess.run(["apt-get", "-qq", *action], env=environment, check=False)


def main():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if not find_chromium(playwright):
            install_from_debian("chromium")
        if not find_chromium(playwright):
            subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=False)
        path = find_chromium(playwright) or sys.exit(ADVICE)
    print(f"The browser tests use {path}")


if __name__ == "__main__":
    main()
