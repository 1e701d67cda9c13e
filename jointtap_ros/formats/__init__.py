"""Files in and out. docs/mission-file.md describes every format."""

from jointtap_ros.formats.missions.files import load_mission, save_mission
from jointtap_ros.formats.plans import load_plan, save_plan

__all__ = ["load_mission", "load_plan", "save_mission", "save_plan"]
