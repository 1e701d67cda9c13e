"""Headless Chromium, driven as a user would drive it, through its DevTools protocol on a pair of pipes."""

import base64
import io
import json
import os
import select
import shutil
import subprocess

from PIL import Image

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)

_OFFLINE = "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
_WEBGL_WITHOUT_A_GPU = "--use-angle=swiftshader --enable-unsafe-swiftshader"
# Chromium reads commands from descriptor 3, and answers on 4.
_WITH_PIPES = 'exec "$@" --remote-debugging-pipe 3<&0 4>&1 </dev/null >/dev/null 2>&1'
_PATIENCE = 180
_FRAME = "new Promise(requestAnimationFrame)"


class Browser:
    """One tab. `errors` collects what pages throw or log as errors, and `requests` every address that they ask for."""

    def __init__(self, profile, size=(900, 640)):
        flags = ["--headless", f"--user-data-dir={profile}", "--host-resolver-rules=MAP * ~NOTFOUND"]
        flags += [*_OFFLINE.split(), *_WEBGL_WITHOUT_A_GPU.split(), *["--no-sandbox"] * (os.geteuid() == 0)]
        command = ["sh", "-c", _WITH_PIPES, "sh", CHROMIUM, *flags]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._count, self._unread, self._session, self.errors, self.requests = 0, b"", {}, [], []
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Runtime", "Network", "Log"):
            self._call(f"{domain}.enable")
        width, height = size
        self._call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def close(self):
        self._process.communicate()  # Chromium ends when its pipe does.

    def open(self, path):
        """Returns once the page has drawn its overlay for the first time."""
        self.errors, self.requests = [], []
        self._call("Page.navigate", url=path.absolute().as_uri())
        self.wait_for("document.body?.dataset.drawn")

    def run(self, script):
        answer = self._call("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait_for(self, condition, frames=2000):
        for _ in range(frames):
            assert not self.errors
            if self.run(f"{_FRAME}.then(() => Boolean({condition}))"):
                return
        raise AssertionError(f"never true: {condition}")

    def text(self, selector):
        return self.run(f"document.querySelector({selector!r}).textContent")

    def box(self, selector):
        """Left, top, width and height in pixels."""
        box = self.run(f"document.querySelector({selector!r}).getBoundingClientRect().toJSON()")
        return box["x"], box["y"], box["width"], box["height"]

    def at(self, selector, share=0.5):
        """The pixel that lies this far along an element's middle line."""
        left, top, width, height = self.box(selector)
        return left + share * width, top + height / 2

    def point_at(self, pixel):
        self._mouse("mouseMoved", pixel)

    def drag(self, *pixels):
        """Press at the first pixel and let go at the last. With one pixel, that is a click."""
        self.point_at(pixels[0])
        self._mouse("mousePressed", pixels[0], button="left", buttons=1, clickCount=1)
        for pixel in pixels[1:]:
            self._mouse("mouseMoved", pixel, button="left", buttons=1)
        self._mouse("mouseReleased", pixels[-1], button="left", clickCount=1)
        self._settle()

    def scroll(self, pixel, amount):
        self._mouse("mouseWheel", pixel, deltaX=0, deltaY=amount)
        self._settle()

    def screenshot(self):
        return Image.open(io.BytesIO(base64.b64decode(self._call("Page.captureScreenshot")["data"]))).convert("RGB")

    def _settle(self):
        """Plotly's camera trails the pointer by a moment."""
        self.run(f"new Promise((done) => setTimeout(done, 150)).then(() => {_FRAME}).then(() => {_FRAME})")

    def _mouse(self, kind, pixel, **more):
        self._call("Input.dispatchMouseEvent", type=kind, x=pixel[0], y=pixel[1], **more)

    def _call(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != self._count:
            self._note(answer.get("method"), answer.get("params"))
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], _PATIENCE)[0], "Chromium does not answer"
            chunk = os.read(self._process.stdout.fileno(), 1 << 20)
            assert chunk, "Chromium has ended"
            self._unread += chunk
        message, self._unread = self._unread.split(b"\0", 1)
        return json.loads(message)

    def _note(self, event, details):
        if event == "Network.requestWillBeSent":
            self.requests.append(details["request"]["url"])
        elif event == "Runtime.exceptionThrown" or (event == "Log.entryAdded" and details["entry"]["level"] == "error"):
            self.errors.append(details)
