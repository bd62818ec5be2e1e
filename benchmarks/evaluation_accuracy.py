"""Each method's RMSE at withheld gauges of the simulated basin: cases 3 (by day) and 4 (by hour) of Table 2.

Run it as `python -m benchmarks.evaluation_accuracy`.
"""

import argparse

from biascorr.science.evaluation.study import evaluate
from biascorr.science.methods import METHODS
from rainwitness.demo.basin import Basin, Options
from rainwitness.demo.evidence import evidence


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=92)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--method", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    for seed in options.seeds:
        basin = Basin(Options(seed=seed))
        record = basin.record(range(options.days))
        findings = evaluate(record.radar, evidence(basin, record), methods=options.method)
        print(f"Simulated basin, seed {seed}. {findings.verdict}")
        scores = findings.tables["cases"].query("case in ('CKF-D', 'CKF-H')")
        columns = ["case", "method", "rmse_mm", "mbe_mm", *scores.filter(like="reduction")]
        for table in (scores[columns], findings.tables.get("volunteers"), findings.tables.get("coverage")):
            if table is not None:
                print(table.round(3).to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
