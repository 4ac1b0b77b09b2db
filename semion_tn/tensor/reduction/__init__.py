"""An exact simplification of any network of bits, which looks only at the tensors' entries.

`rounds.reduced` repeats these steps until none of them gains anything:

    1. `parities`     solve the parities that hold wherever a tensor is not zero, and substitute
    2. `absorption`   multiply each tensor into one that has all its indices
    3. `factoring`    split the tensors into factors, so that those of neighbours cancel
    4. `counting`     sum the indices that only parity checks and signs read, by a rank

Each step takes a `Network`, and returns one with the same value. `entries` has what the steps
share, and `logarithms` the arithmetic of step 3.
"""
