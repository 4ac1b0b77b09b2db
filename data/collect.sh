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

# The bound's class entropy. Phase-flip noise, whose optimum is known, calibrates it.
for sizes in "4x4 80000" "5x5 40000" "6x6 20000" "7x7 2000"; do
  set -- $sizes
  collect --lattice $1 --noise phase-flip   --p 0.062,0.065,0.068,0.071,0.074 --decoder bound --shots $2 --out entropy.csv
  collect --lattice $1 --noise independent  --p 0.046,0.048,0.050,0.052,0.054 --decoder bound --shots $2 --out entropy.csv
  collect --lattice $1 --noise depolarizing --p 0.098,0.103,0.108,0.113,0.118 --decoder bound --shots $2 --out entropy.csv
done

# A memory over R = L rounds, with q = p.
memory() { collect --lattice 6x6,8x8,10x10,12x12 --rounds L --out memory.csv "$@"; }
memory --noise independent  --p 0.0120,0.0130,0.0140,0.0150,0.0160 --decoder matching   --shots 6000
memory --noise independent  --p 0.0145,0.0155,0.0165,0.0175,0.0185 --decoder correlated --shots 6000
memory --noise independent  --p 0.0140,0.0150,0.0160,0.0170,0.0180 --decoder heralded   --shots 5000
memory --noise depolarizing --p 0.0190,0.0205,0.0220,0.0235,0.0250 --decoder matching   --shots 6000
memory --noise depolarizing --p 0.0245,0.0260,0.0275,0.0290,0.0305 --decoder correlated,heralded --shots 4000
memory --model toric --noise independent  --p 0.0190,0.0202,0.0214,0.0226,0.0238 --decoder matching,correlated,heralded --shots 3000
memory --model toric --noise depolarizing --p 0.0245,0.0260,0.0275,0.0290,0.0305 --decoder matching --shots 8000
memory --model toric --noise depolarizing --p 0.0305,0.0325,0.0345,0.0365,0.0385 --decoder correlated,heralded --shots 3000

# The same memory under circuit noise. Even sides share one schedule.
circuit() { collect --lattice 6x6,8x8,10x10,12x12 --rounds L --noise circuit --out circuit.csv "$@"; }
circuit --p 0.0008,0.0009,0.0010,0.0011,0.0012 --decoder matching --shots 10000
circuit --p 0.0012,0.0013,0.0014,0.0015,0.0016 --decoder correlated,heralded --shots 3000
circuit --model toric --p 0.0042,0.0046,0.0050,0.0054,0.0058 --decoder matching --shots 5000
circuit --model toric --p 0.0052,0.0056,0.0060,0.0064,0.0068 --decoder correlated,heralded --shots 3000

# Erasure, and a rotation against random Z errors of the same probability.
collect --lattice 6x6,10x10,14x14 --noise erasure --p 0.22,0.23,0.24,0.25,0.26 --decoder heralded --shots 6000 --out erasure.csv
collect --lattice 8x8,12x12,16x16 --noise erasure --p 0.31,0.33,0.35,0.37,0.39 --decoder matching --model toric --shots 16000 --out erasure.csv
collect --lattice 8x8,12x12,16x16 --noise erasure --p 0.34,0.36 --decoder matching --model toric --shots 10000 --out erasure.csv
collect --lattice 4x4,6x6 --noise z-rotation,phase-flip --p 0.01,0.02,0.04 --decoder matching --shots 8000 --out rotation.csv

# Cylinders, with LX = LY + 1.
collect --lattice cylinder7x6,cylinder11x10,cylinder15x14,cylinder23x22,cylinder31x30,cylinder47x46 --p 0.033,0.036,0.039,0.042,0.045 --decoder matching --shots 20000 --out cylinders.csv
collect --lattice cylinder7x6,cylinder11x10,cylinder15x14 --p 0.042,0.045,0.048,0.051,0.054 --decoder heralded --shots 10000 --out cylinders.csv
collect --lattice cylinder23x22,cylinder31x30 --p 0.042,0.045,0.048 --decoder heralded --shots 4000 --out cylinders.csv
collect --lattice cylinder5x4,cylinder7x6,cylinder9x8 --rounds L --p 0.013,0.0145,0.016,0.0175,0.019 --decoder heralded --shots 4000 --out cylinders.csv

# Other people's decoders on our shots. outside.py says what to install.
others="--decoder heralded,correlated,outside:tesseract,outside:bp_lsd,outside:belief_matching --out outside.csv"
collect --lattice 6x6 --p 0.04 --shots 3000 $others
collect --lattice 4x4 --p 0.01 --rounds L --shots 3000 $others
collect --lattice 4x4 --p 0.001 --rounds L --noise circuit --shots 768 $others

# The adaptive circuit, on tori with three colours.
adaptive() { collect --rounds L --circuit adaptive --decoder heralded --out circuit.csv "$@"; }
adaptive --lattice 6x6 --shots 20000 --p 0.0021,0.0023,0.0025,0.0027,0.0029
adaptive --lattice 9x9 --shots 8000 --p 0.0021,0.0023,0.0025,0.0027,0.0029
adaptive --lattice 12x12 --shots 3000 --p 0.0021,0.0023,0.0025,0.0027 --memory 10GiB
for sizes in "6x6 8000" "9x9 4000" "12x12 2500"; do
  set -- $sizes
  adaptive --lattice $1 --shots $2 --p 0.0062,0.0067,0.0072,0.0077,0.0082 --model toric
done
