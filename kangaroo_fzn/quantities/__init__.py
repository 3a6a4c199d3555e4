"""The linear part of a model: its relaxation, a bound from that, and neighbourhoods that HiGHS solves."""
