"""`--save` and `--start`: keeping the best solution in a file, and beginning from an earlier one."""
