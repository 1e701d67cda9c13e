# The executor's limits and options, at their defaults. They are read once, at start-up.
# To change them, copy this file and launch with params:=YOUR_COPY. docs/reference/safety.md explains the limits.
/**/executor:
  ros__parameters:
    smoothing: 1.4                # Seconds over which each corner is rounded. 0.6 to 5
    max_speed: 0.6                # Metres a second. A faster plan is slowed down. 0.1 to 3
    max_acceleration: 2.0         # Metres a second squared. A harsher plan is slowed down. 0.5 to 6
    max_yaw_rate: 1.5             # Radians a second. A plan that turns faster is slowed down. 0.1 to 6
    max_slowdown: 4.0             # A plan that must be slowed by a larger factor is refused. 1 to 100
    max_flight_time: 900.0        # Seconds. A plan that lasts longer is refused. 10 to 3600

    min_clearance: 0.15           # Metres from a drone's centre to obstacles and to the bounds. 0.05 to 2
    min_separation: 0.3           # Metres between the drones' centres, side by side. 0.15 to 5
    min_vertical_separation: 0.9  # Metres between the drones' centres, one above the other. 0.15 to 5
    drone_radius: 0.07            # Metres from a drone's centre to its propellers' tips. 0.02 to 1
    start_tolerance: 0.2          # Metres from a drone to where its plan has it start. 0.02 to 1
    floor_tolerance: 0.12         # Metres that a drone may stand above the bottom of the bounds. 0.01 to 1

    max_tracking_error: 0.2       # Metres off the setpoint, sideways or in height. More lands both. 0.05 to 2
    near_miss_ratio: 0.75         # Both land below this share of the least clearance or separation. 0.3 to 0.95
    reaction_time: 0.25           # Seconds by which a drone's drift is projected ahead. 0 to 1
    max_pause: 5.0                # Seconds that the drones wait for a drift to die down before they land. 1 to 60
    controller_lag: 0.0           # Seconds by which a drone trails its setpoint: 0.5 with PID. 0 to 1
    max_pose_jump: 0.1            # Metres between two poses, beyond what flying explains. 0.02 to 2
    pose_timeout: 0.5             # Seconds without a pose. More lands both. 0.05 to 2
    status_timeout: 3.5           # Seconds without a status. More lands both. 0.5 to 10
    max_setpoint_gap: 0.5         # Seconds between two setpoints. More lands both. 0.1 to 2

    min_takeoff_voltage: 3.8      # Volts at rest. Less is refused. 3 to 17
    min_flight_voltage: 3.1       # Volts under load. Less, for low_voltage_time, lands both. 2.8 to 17
    low_voltage_time: 1.5         # Seconds for which every voltage sample must be low. 0 to 10
    battery_endurance: 360.0      # Seconds that a full battery flies. 30 to 3600
    battery_sag: 0.6              # Volts that a cell is expected to lose under load, until it is measured. 0 to 1
    battery_reserve: 0.2          # The share of a full battery that is left unused at the landing. 0 to 0.9

    setpoint_rate: 50.0           # Setpoints a second for each drone. 20 to 100
    drain_time: 0.25              # Seconds between the last setpoint and the command to land. 0.05 to 0.4
    map_timeout: 3.0              # Seconds that the drones fly on while a new map is being checked. 0.2 to 30
    hover_timeout: 10.0           # Seconds that the drones hover for a new plan before they land. 1 to 120
    max_replans: 10               # How often one flight may stop for a new plan. 0 to 1000

    replanning: false             # On a new goal or a blocked route, hover and take a new plan.
    allow_goals: false            # Real drones may fly on a goal, with no call of start_flight.
    frame_id: world               # Of the plans. If the drones' differs, tf must link the two. The planner has it too.
    time_scale: 1.0               # How many times faster than real time the built-in simulator flies. 1 to 20
