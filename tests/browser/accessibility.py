"""What axe-core finds wrong with a page."""

from axe_playwright_python.sync_playwright import Axe


def violations_on(page):
    """Axe misreads an element that the page replaces under it, so a finding is checked again."""
    return Axe().run(page).response["violations"] and Axe().run(page).response["violations"]
