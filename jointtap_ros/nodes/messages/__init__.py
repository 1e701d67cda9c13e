"""Conversions between the library's objects and ROS messages, mostly as pairs `x_to_ros` and `x_from_ros`.

Pass every number through float() or tolist(): rclpy sends an int or a numpy scalar in a float field as garbage.
"""
