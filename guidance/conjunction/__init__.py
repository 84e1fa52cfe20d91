"""Close approaches of two objects in orbit, and the probability that they collide."""
