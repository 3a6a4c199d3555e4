"""Each search as a member of the portfolio: when it restarts, from where, and with which settings."""
