"""Find Firefox for the desk's tests. Run as a module, install it where that is easy."""

import shutil

from tests.chromium import install_from_debian

NAMES = ("firefox-esr", "firefox", "/Applications/Firefox.app/Contents/MacOS/firefox")
ABSENT = "No Firefox found, so the desk is tested in Chromium only."

# The tests' server has a numeric address, so Firefox need not look up any host.
QUIET = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "browser.region.network.url": "",
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "extensions.update.enabled": False,
    "toolkit.telemetry.unified": False,
}


def find_firefox():
    return next(filter(None, map(shutil.which, NAMES)), None)


def main():
    if not find_firefox():
        install_from_debian("firefox-esr")
    print(f"The desk's tests also use {path}" if (path := find_firefox()) else ABSENT)


if __name__ == "__main__":
    main()
