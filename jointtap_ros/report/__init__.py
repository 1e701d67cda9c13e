"""Describes plans, rooms and flights in words and in pictures. Nothing here needs a display.

Start at `summary.py` for the text, and at `draw.py` for the pictures. `content/` decides what a picture shows,
`figures/` draws it with matplotlib, and `page/` turns it into an HTML page.
"""
