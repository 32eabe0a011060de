"""Downloads into a cache that runs share."""
