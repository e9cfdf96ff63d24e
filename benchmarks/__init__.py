"""The measurements in docs/performance.md. Run `python -m benchmarks --help` in the project's root."""
