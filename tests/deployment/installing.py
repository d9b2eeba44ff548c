"""Install Forenoon into a new venv outside the checkout, and run the loop there.

    python -m tests.deployment.installing           a wheel, with this venv's copies of its needs
    python -m tests.deployment.installing --fresh   a wheel, with what pip fetches for it
    python -m tests.deployment.installing --git     the last commit, likewise

The first is for CI. It links in only what the wheel's metadata asks for, so an undeclared
dependency still fails. All three share the checkout's compiled kernels.
"""

import argparse
import json
import re
import subprocess
import sys
import sysconfig
import tempfile
import urllib.parse
import urllib.request
import venv
import zipfile
from importlib.metadata import PathDistribution, distribution
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator
from packaging.requirements import Requirement

from tagger.cache import cache_folder
from tests.browser.serving import PASSWORD, Api, Server, wait_until
from tests.deployment.places import environment

CHECKOUT = Path(__file__).resolve().parents[2]
PACKED = {"tagger": "", "annotator": "", "templates": "annotator", "static": "annotator"}
TRIGGERS = "from tagger.adapt import triggers as t; print(t.__file__); assert t._shipped()"


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, arguments)], check=True)


def build_wheel(folder):
    pip("wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, CHECKOUT)
    (wheel,) = folder.glob("*.whl")
    return wheel


def link_dependencies(requirements, packages, seen, extras=()):
    for requirement in map(Requirement, requirements or ()):
        marker, key = requirement.marker, (requirement.name, *sorted(requirement.extras))
        if key in seen or (
            marker and not any(marker.evaluate({"extra": e}) for e in ("", *extras))
        ):
            continue
        seen.add(key)
        ours = distribution(requirement.name)
        tops = {line.split(",")[0].split("/")[0] for line in ours.read_text("RECORD").splitlines()}
        for top in tops - {"..", "__pycache__"}:
            if not (packages / top).is_symlink():
                (packages / top).symlink_to(ours.locate_file(top))
        link_dependencies(ours.requires, packages, seen, requirement.extras)


def share_kernels(packages, cache):
    """Numba files a kernel under its source's folder, and checks the source's digest itself."""
    name_of = UserProvidedCacheLocator.get_suitable_cache_subpath
    for source in CHECKOUT.glob("tagger/**/__init__.py"):
        installed = name_of(str(packages / source.relative_to(CHECKOUT)))
        for compiled in cache_folder().glob(f"kernels/*/{name_of(str(source))}"):
            link = cache / "kernels" / compiled.parent.name / installed
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(compiled)


def install(folder, options):
    """Returns the folder of its programs, and that of its packages."""
    venv.create(folder / "venv", symlinks=True)
    paths = sysconfig.get_paths("venv", dict.fromkeys(("base", "platbase"), folder / "venv"))
    programs, packages = Path(paths["scripts"]), Path(paths["purelib"])
    into = ("--python", programs / "python", "install", "--no-compile")
    if options.git:
        pip(*into, f"git+{CHECKOUT.as_uri()}")
    elif options.fresh:
        pip(*into, build_wheel(folder))
    else:
        wheel = build_wheel(folder)
        (metadata,) = (p for p in zipfile.Path(wheel).iterdir() if p.name.endswith(".dist-info"))
        link_dependencies(PathDistribution(metadata).requires, packages, set())
        pip(*into, "--no-index", wheel)
    share_kernels(packages, folder / "cache")
    return programs, packages


def check_files(packages):
    listing = ["git", "-C", CHECKOUT, "ls-files", "--", *PACKED]
    for name in subprocess.check_output(listing, text=True).splitlines():
        installed = packages / PACKED[name.split("/")[0]] / name
        assert installed.exists() or not (CHECKOUT / name).exists(), f"{name} is not installed"


class Visitor:
    """A browser without scripts, which fetches each page's static files."""

    def __init__(self, url):
        self.url, self.static = url, set()
        self.open = urllib.request.build_opener(urllib.request.HTTPCookieProcessor()).open

    def visit(self, path, **form):
        if form:
            form["csrfmiddlewaretoken"] = self.csrf
        with self.open(self.url + path, urllib.parse.urlencode(form).encode() or None) as response:
            page, self.path = response.read().decode(), response.url.removeprefix(self.url)
        if token := re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page):
            self.csrf = token[1]
        for name in set(re.findall(r'"(/static/[^"]+)"', page)) - self.static:
            with self.open(self.url + name) as file:
                assert file.read(), name
            self.static.add(name)
        return page


def run_loop(server, manage, run):
    manage("createsuperuser", "--noinput", "--username", "ada", "--email", "")
    api, visitor = Api(server.url, manage("token", "ada")), Visitor(server.url)
    visitor.visit("/login/")
    visitor.visit("/login/", username="ada", password=PASSWORD)
    visitor.visit("/projects/sample/", start="yes")
    project = visitor.path.removesuffix("/")

    def leased():
        return api.call("POST", f"{project}/next", {"count": 10})["sentences"]

    for sentence in wait_until(leased, "the sample's sentences"):
        names = [n for n, word in enumerate(sentence["tokens"]) if n and word.istitle()]
        spans = [{"start": n, "end": n + 1, "label": "PER"} for n in names]
        api.call("PUT", f"/sentences/{sentence['id']}/answer", {"spans": spans})
    api.finish(api.call("POST", f"{project}/retrain"))
    assert api.call("GET", f"{project}/curve")["points"]
    assert api.call("GET", f"{project}/export?format=jsonl")
    for page in ("/", "/desk/", "/curve/", "/data/"):
        visitor.visit(project + page)
    visitor.visit("/api/v1/docs")
    assert {Path(name).suffix for name in visitor.static} >= {".css", ".js"}
    assert "plotly.js" in visitor.visit("/static/plotly/plotly.min.js")

    (server.data.parent / "model").write_bytes(api.call("GET", f"{project}/model"))
    (server.data.parent / "in.txt").write_text("Yesterday Greta Holm met Farid in Lima.")
    run("forenoon", "tag", "model", "in.txt", "-o", "out.jsonl")
    assert json.loads((server.data.parent / "out.jsonl").read_text())["spans"]


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--fresh", action="store_true")
    parser.add_argument("--git", action="store_true")
    with tempfile.TemporaryDirectory(prefix="forenoon-install-") as scratch:
        folder = Path(scratch).resolve()
        programs, packages = install(folder, parser.parse_args())
        check_files(packages)
        server = Server(folder)
        server.command[0] = str(programs / "forenoon")
        server.environment = settings = environment(
            server.data, FORENOON_CACHE=str(folder / "cache"), DJANGO_SUPERUSER_PASSWORD=PASSWORD
        )

        def run(program, *arguments):
            command = [programs / program, *arguments]
            return subprocess.check_output(command, env=settings, cwd=folder, text=True).strip()

        assert run("python", "-c", TRIGGERS).startswith(str(packages))
        try:
            run_loop(server.start(), lambda *words: run("forenoon", "manage", *words), run)
        finally:
            server.stop()
            print(server.log if sys.exception() or "Traceback" in server.log else "", end="")
        assert "Traceback" not in server.log
    print("The installed Forenoon ran the loop.")


if __name__ == "__main__":
    main()
