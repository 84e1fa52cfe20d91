"""Reference trajectories: periodic orbits, multiple shooting and closest approaches."""
