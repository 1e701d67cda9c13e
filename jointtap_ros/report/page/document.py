"""Puts a page's content, markup, scripts and plotly into one HTML document."""

import base64
import html
import json
from collections.abc import Mapping
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from jointtap_ros.model.errors import FileError
from jointtap_ros.report.content.scene import Heading

_SCRIPTS = ("geometry.js", "camera.js", "plot.js", "overlay.js", "player.js", "main.js")
# The typed array that each kind of numpy array becomes. Base64 is a third of the size of digits.
_DTYPES = {"f": "float32", "i": "uint32", "b": "uint8"}


def document(heading: Heading, content: Mapping[str, Any]) -> bytes:
    """Returns the page in UTF-8. `content` is the data for the scripts, which get its numpy arrays flattened."""
    page = Template(_asset("page.html")).substitute(
        title=html.escape(heading.title),
        summary=html.escape(heading.summary),
        warnings="".join(f"<li>{html.escape(warning)}</li>" for warning in heading.warnings),
        # With no "<" in it, no name can end the script element.
        content=json.dumps(content, default=_packed, allow_nan=False).replace("<", r"\u003c"),
        style=_asset("page.css"),
        plotly=plotly_script(),
        script="\n".join(map(_asset, _SCRIPTS)),
    )
    # A name taken from a file's name may hold invalid bytes.
    return page.encode(errors="replace")


def plotly_script() -> str:
    """Returns plotly.js. Raises `FileError` if it is not installed."""
    try:
        from plotly.offline import get_plotlyjs

        return str(get_plotlyjs())
    except (ImportError, OSError):  # Debian's package has the Python module but not the script.
        raise FileError("an .html page needs plotly with its plotly.js; install it: pip install -U plotly") from None


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text("utf-8")


def _packed(array: np.ndarray) -> dict[str, str]:
    dtype = _DTYPES[array.dtype.kind]
    little_endian = array.astype(np.dtype(dtype).newbyteorder("<"))
    return {"dtype": dtype, "base64": base64.b64encode(little_endian.tobytes()).decode()}
