"""The two forms in which a rule reaches the trellis: finite automata, and counters on a sum."""
