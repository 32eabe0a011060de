"""River discharge from weather and snow water equivalent: Takala's thesis, Figure 9."""
