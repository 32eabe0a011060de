"""Daily snow cover. Brightness temperatures are arrays in kelvin, by channel."""
