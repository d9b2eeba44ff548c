"""The labelling page in Firefox.

Playwright needs a Firefox of its own making, or commands that Debian's lacks. So this uses
Mozilla's Marionette, which every Firefox speaks.
"""

from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from tests.browser.desk import MARKS, PLACES, DeskProject
from tests.browser.serving import PASSWORD, PATIENCE, free_port, wait_until
from tests.firefox import QUIET

KEYS = {
    "ArrowLeft": Keys.ARROW_LEFT,
    "ArrowRight": Keys.ARROW_RIGHT,
    "Control": Keys.CONTROL,
    "End": Keys.END,
    "Enter": Keys.RETURN,
    "Home": Keys.HOME,
    "Shift": Keys.SHIFT,
}


def start_firefox(path, folder):
    firefox = Marionette(
        bin=path,
        app="fxdesktop",
        port=free_port(),
        headless=True,
        prefs=QUIET,
        workspace=str(folder),
        gecko_log=str(folder / "firefox.log"),
        startup_timeout=PATIENCE,
    )
    firefox.start_session()
    firefox.set_window_rect(width=1280, height=900)
    return firefox


class FirefoxDesk(DeskProject):
    def __init__(self, firefox, server, api):
        super().__init__(server, api)
        self.firefox = firefox

    def read(self, selector, function):
        """What a JavaScript function makes of an element, or None if there is no such element."""
        script = (
            f"const node = document.querySelector(arguments[0]); return node && ({function})(node)"
        )
        return self.firefox.execute_script(script, [selector])

    def wait_for(self, selector):
        wait_until(lambda: self.read(selector, "() => true"), selector)
        return self

    def sign_in(self):
        self.firefox.navigate(f"{self.server.url}/login/")
        self.firefox.find_element("name", "username").send_keys("admin")
        self.firefox.find_element("name", "password").send_keys(PASSWORD, Keys.RETURN)
        self.wait_for(".topbar-links")

    def open(self, query=""):
        self.firefox.navigate(self.url + query)
        return self.ready()

    def ready(self):
        return self.wait_for("#desk[data-state=ready]")

    def fetched_ahead(self):
        return self.wait_for('#desk:not([data-ahead=""])')

    def press(self, *chords):
        keyboard = self.firefox.actions.sequence("key", "keyboard")
        for chord in chords:
            keys = [KEYS.get(key, key) for key in chord.split("+")]
            for key in keys:
                keyboard.key_down(key)
            for key in reversed(keys):
                keyboard.key_up(key)
        keyboard.perform()

    def mouse_at(self, selector, right=0):
        """Gestures are added to the result, and then performed."""
        mouse = self.firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        return mouse.pointer_move(right, 0, origin=self.find(selector))

    def find(self, selector):
        return self.firefox.find_element("css selector", selector)

    def click(self, selector):
        self.mouse_at(selector).click().perform()

    def save(self):
        text = self.ready().text
        self.press("Enter")
        return text

    def stored(self):
        return self.wait_for("#save-state[data-state=saved]").exported()

    @property
    def text(self):
        return self.read("#sentence", "node => node.textContent")

    @property
    def marks(self):
        return [tuple(mark) for mark in self.read("#sentence", MARKS)]

    @property
    def places(self):
        return self.read("#sentence", PLACES)
