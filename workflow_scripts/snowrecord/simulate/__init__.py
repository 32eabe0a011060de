"""A made-up world, to prove the plumbing. It shares no code with the methods that it tests."""
