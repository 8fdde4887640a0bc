"""The load and the weather that the plant lives through."""

from skerry_sim._timeline.timeline import Timeline, from_files, from_weather_and_load

__all__ = ["Timeline", "from_files", "from_weather_and_load"]
