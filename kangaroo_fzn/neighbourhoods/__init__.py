"""The loop, which anneals one state, and the neighbourhoods that propose its moves."""
