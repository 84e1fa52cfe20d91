"""Running the C library: its verdicts in words, and work on other threads and cores."""
