"""Sites to open, for clients that each follow to the cheapest open one."""
