"""What a run shows beside its answers: progress, statistics, traces and plots."""
