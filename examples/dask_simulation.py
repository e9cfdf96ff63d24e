"""Word error rates of a shaped link, on a Dask cluster. It needs: pip install "dask[distributed]"

The code travels with each task as a few hundred bytes of rules, and each worker builds its tables once.
For a real cluster, pass its address to `Client`.
"""

import numpy as np
from distributed import Client, LocalCluster

import rulecode as rc
from rulecode import shaping

WORDS, TASKS = 5000, 4


def word_errors(code: rc.Code, noise: float, seed: int) -> int:
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (WORDS, code.bits))
    amplitudes = code.encode(bits, threads=1)
    received = amplitudes * rng.choice([-1, 1], amplitudes.shape) + rng.normal(0, noise, amplitudes.shape)
    decided = (2 * (np.abs(received) // 2) + 1).clip(max=7).astype(int)
    decoded, bad = code.decode(decided, threads=1, mask=True)
    return int((bad | (decoded != bits).any(axis=1)).sum())


def main() -> None:
    code = shaping.ess(96, ask=8, bits=168)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        for noise in (0.15, 0.3, 0.35):
            tasks = [client.submit(word_errors, code, noise, seed) for seed in range(TASKS)]
            print(f"noise {noise}: word error rate {sum(client.gather(tasks)) / (WORDS * TASKS):.3f}")


if __name__ == "__main__":
    main()
