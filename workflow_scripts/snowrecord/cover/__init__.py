"""Daily snow cover. Brightness temperatures are arrays in kelvin, by channel.

Each method is the module of its name. A fixed rule has `CHANNELS` and `is_snow`. A learning method
has `train_year` and `mapping`.
"""
