"""A seeded model of a whole sequencing run. It is internal, and this file imports nothing, for the sake of start-up.

A `run` mixes the reads of some libraries. Each `library` takes the oligos of one of the `sources` through these stages,
under one `Settings`:

1. `sample`: abundance, loss, the bottleneck and PCR say how often each molecule is read.
2. `synthesis`: each molecule gets its own errors, and may be truncated or ragged.
3. `decay`: its strands break, and one piece is read.
4. `preparation`: chimeras, tags, spacers and the strand.
5. `sequencer`: adapters, the reads' length, their errors and qualities, bad cycles and a failed R2.

`trial` gives the settings that the planner expects, and the two share their `distributions`. `random_runs` draws
ordinary runs, and `laws` judges the decoder on them, with the help of the `oracle`.
"""
