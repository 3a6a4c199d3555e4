"""A `subcircuit` for each vehicle becomes one giant tour, if each customer is on exactly one of them."""
