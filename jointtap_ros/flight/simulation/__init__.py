"""The built-in simulator, and `jointtap simulate` on top of it.

`simulator.py` has the drones, and `single_flight.py` flies one plan on them. `rehearsal.py` repeats that with errors,
and `advice.py` suggests changes. The errors are a `Noise`: `noise.py` draws one from a model, `recorded_noise.py` takes
one from a recorded flight, and `disturbance.py` applies it to a drone.
"""
