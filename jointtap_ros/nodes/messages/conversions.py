"""The former home of `world_to_ros`, from which benchmarks/service_overhead.py imports it."""

from jointtap_ros.nodes.messages.rooms import world_to_ros

__all__ = ["world_to_ros"]
