#!/usr/bin/env bash
# Makes the CSV files in this folder. It resumes, so delete a file to compute it afresh.
set -euo pipefail
cd "$(dirname "$0")"
collect() { semion-tn collect --seed 1 --workers "${WORKERS:-2}" "$@"; }

# Matching decoders.
large=6x6,8x8,12x12,16x16
collect --lattice $large --noise independent  --p 0.034,0.036,0.038,0.040,0.042 --decoder matching --shots 100000 --out matching.csv
collect --lattice $large --noise depolarizing --p 0.067,0.071,0.075,0.079,0.083 --decoder matching --shots 100000 --out matching.csv
collect --lattice $large --noise phase-flip   --p 0.059,0.062,0.065,0.068,0.071 --decoder matching --shots 100000 --out matching.csv
collect --lattice $large --noise independent  --p 0.044,0.046,0.048,0.050,0.052 --decoder heralded --shots 40000 --out heralded.csv
collect --lattice $large --noise depolarizing --p 0.090,0.095,0.100,0.105,0.110 --decoder heralded --shots 20000 --out heralded.csv

# All decoders on the same shots.
collect --lattice 5x5 --noise independent --p 0.048 --decoder matching,heralded,tensor,bound --shots 50000 --out comparison.csv
collect --lattice 3x3 --noise independent --p 0.048 --decoder matching,heralded,tensor,optimal,bound --shots 5000 --out comparison.csv

# The tensor decoder and the bound, which bracket the optimal threshold.
independent="--noise independent --p 0.045,0.047,0.049,0.051,0.053"
depolarizing="--noise depolarizing --p 0.095,0.100,0.105,0.110,0.115"
collect --lattice 4x4,5x5 $independent  --decoder tensor,bound --shots 12000 --out tensor.csv
collect --lattice 4x4,5x5 $depolarizing --decoder tensor,bound --shots 12000 --out tensor.csv
collect --lattice 6x6 $independent  --decoder tensor,bound --shots 6000 --out tensor.csv
collect --lattice 6x6 $depolarizing --decoder tensor,bound --shots 5000 --out tensor.csv
collect --lattice 7x7 $independent  --decoder tensor,bound --shots 4000 --out tensor.csv
collect --lattice 7x7 $depolarizing --decoder tensor,bound --shots 3000 --out tensor.csv
