"""Monte Carlo experiments: collecting failure counts, storing them, and fitting thresholds.

| modules | job |
|---|---|
| `experiment` | the public `Experiment`, which owns its sites and decoders |
| `collection` | the public `collect` |
| `sinter_tasks`, `sinter_sampler` | the same experiments, for `sinter.collect` to run |
| `points` | the names by which files and workers know an experiment |
| `scheduling`, `batches` | cutting the shots into batches, and running one |
| `workers`, `holdings` | where batches run, and the experiments that a worker keeps |
| `counts`, `per_round` | the public `Counts`, and the failure rate of one round |
| `storage`, `metadata`, `merging` | the CSV file, and adding up its rows |
| `fit` | the public `threshold` |
| `curves`, `crossing`, `scaling` | its steps: sorting the points, bracketing, and fitting |
"""
