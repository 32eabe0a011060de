"""The settings, as pydantic models. The docstring under a field is its entry in the manual."""
