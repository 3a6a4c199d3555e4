"""Large neighbourhood search: frees a few related variables of a solution, and completes them with a dive."""
