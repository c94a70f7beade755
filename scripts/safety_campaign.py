"""Tries to leave a heater on, lose a sample, or pass a spoilt point. Exits 1 if it can."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from safety import processes, reactions, simulated

GUARDIAN_LIMIT = 2.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faulted", type=int, default=1000, help="campaigns with random faults")
    parser.add_argument("--fault-free", type=int, default=200, help="campaigns with large steps")
    parser.add_argument("--kills", type=int, default=100, help="kills of a real process")
    parser.add_argument("--reactions", type=int, default=5, help="timings of each layer")
    counts, wrong = parser.parse_args(), []
    with ProcessPoolExecutor() as pool:
        for name, campaign, count in (
            ("with faults", simulated.faulted, counts.faulted),
            ("fault-free", simulated.fault_free, counts.fault_free),
        ):
            results = list(pool.map(campaign, range(count)))
            wrong += [what for _, found in results for what in found]
            print(f"{count} {name}: {dict(Counter(ending for ending, _ in results))}", flush=True)
        if kills := list(pool.map(processes.killed, range(counts.kills))):
            slowest = max(seconds for seconds, _ in kills)
            wrong += [what for _, found in kills for what in found]
            wrong += [f"the guardian took {slowest:.2f} s"] * (slowest > GUARDIAN_LIMIT)
            print(f"{len(kills)} kills: heater off within {slowest:.2f} s", flush=True)
    for name, layer in reactions.layers().items() if counts.reactions else ():
        slowest = max(reactions.react(*layer) for _ in range(counts.reactions))
        print(f"{name}: {slowest:.2f} s at worst", flush=True)
    print("\n".join(wrong) or "Nothing wrong was found.")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
