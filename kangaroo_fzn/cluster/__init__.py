"""Runs the walks on a Dask cluster. `dispatch` is the way in."""
