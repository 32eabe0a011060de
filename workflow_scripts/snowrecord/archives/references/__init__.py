"""Other data that our products are compared with or aided by."""
