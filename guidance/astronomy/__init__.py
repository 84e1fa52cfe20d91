"""Time systems, and the constants and positions of the Sun, the Moon and the planets."""
