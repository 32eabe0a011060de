"""The instruments, the seasons that they are read over, and what dry snow looks like to them."""
