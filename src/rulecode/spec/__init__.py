"""A code's statement (alphabet, length and rules): reading it, checking it, and judging words by it."""
