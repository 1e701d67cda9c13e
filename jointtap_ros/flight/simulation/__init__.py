"""The built-in simulator, and `jointtap simulate` on top of it.

`simulator.py` has the drones, and `run.py` flies one plan on them. `rehearsal.py` repeats that with errors, and
`advice.py` suggests changes. The errors are a `Noise`: `noise.py` draws one from a model, `replay.py` takes one from a
recorded flight, and `disturbance.py` applies it to a drone.
"""
