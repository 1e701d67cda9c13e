# Two Crazyflie 2.1+ for Crazyswarm2. For real drones, copy this file, edit the lines marked EDIT,
# and launch with crazyflies_yaml:=YOUR_COPY.
fileversion: 3

robots:
  # initial_position tells the marker tracker which drone is which, so it must be where the drone stands.
  # These are lab_room's starts. In simulation the launch file replaces them with the mission's.
  cf1:  # The task drone.
    enabled: true
    uri: radio://0/80/2M/E7E7E7E701      # EDIT
    initial_position: [-1.5, 0.2, 0.0]   # EDIT; three numbers with decimal points
    type: cf21
  cf2:  # The assistant.
    enabled: true
    uri: radio://0/80/2M/E7E7E7E702      # EDIT
    initial_position: [-1.5, -1.1, 0.0]  # EDIT
    type: cf21

robot_types:
  cf21:
    motion_capture:
      # EDIT: "vendor" if the capture software tracks rigid bodies named cf1 and cf2, or if there is no capture.
      tracking: librigidbodytracker
      marker: default_single_marker  # EDIT; both names refer to motion_capture.yaml
      dynamics: default
    big_quad: false
    battery:  # Only Crazyswarm2's own tools read these. Ours are in executor.yaml.
      voltage_warning: 3.8
      voltage_critical: 3.7

all:
  # The executor does not fly without both topics.
  firmware_logging:
    enabled: true
    default_topics:
      pose:
        frequency: 25  # Hz, a whole number. A pose's age counts as tracking error.
      status:
        frequency: 2
  firmware_params:
    commander:
      enHighLevel: 1  # Take-off and landing are the onboard planner's.
    stabilizer:
      estimator: 2   # Kalman.
      # EDIT: 2 is Mellinger, which follows closely but needs the right mass below. 1 is PID, which needs no mass but
      # trails by 0.3 m at 0.6 m/s: with it, give the executor controller_lag 0.5 (see docs/reference/safety.md).
      # Under both, the firmware's take-off and landing turn the drone to yaw 0.
      controller: 2
    ctrlMel:
      # EDIT: weigh the drone with its battery, decks and markers. This, in kilograms, is a bare 2.1+.
      mass: 0.029
    locSrv:  # The trust in motion capture, in metres and as a quaternion.
      extPosStdDev: 0.001
      extQuatStdDev: 0.05
  reference_frame: world
  broadcasts:
    num_repeats: 15
    delay_between_repeats_ms: 1
