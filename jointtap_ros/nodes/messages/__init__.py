"""Conversions between the library's objects and ROS messages."""
