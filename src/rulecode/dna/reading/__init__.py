"""From a run's reads to the file. `decoder` gives the steps in their order."""
