"""Station reports and snow courses."""
