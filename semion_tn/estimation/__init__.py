"""Failure rates that are too small to count, and the lattice that reaches a target rate.

The method is splitting. The noise is made stronger until failures can be counted, and a population
of failing shots is then carried down a *ladder* of weaker noises to the true one, the *foot*::

    top    failures are counted here
     |     at each rung the shots are weighed, resampled and moved
    foot   rate = rate at the top × the product of the mean weights

One such descent, by a whole population, is a *chain*. Independent chains give the interval.

A population holds only the kinds of failure that are common at its top. So the failures are split
into two *parts*, by whether the X class is wrong, and each part has several ladders whose tops
favour different kinds. Where two ladders reach the same failure, each counts its *share*::

    rate = Σ over parts (its lightest failures, enumerated + Σ over ladders (mean of its chains))

Start reading at `planning`, which has the steps of one estimate.

| module | job |
|---|---|
| `estimate`, `results`, `storage` | the public call, its result, and the file of results |
| `planning` | counting or splitting, and how the shots are shared out |
| `jobs` | the pieces of work that are sent to workers |
| `tops`, `loops` | the shapes of noise that ladders start from |
| `enumeration` | the lightest failures, added up exactly where they are few |
| `ladders` | the rungs, and each ladder's share of a failure |
| `splitting` | one chain |
| `verdicts` | the rate and its interval, or the reason that there is none |
| `judging`, `measuring` | from lists of faults to syndromes, and to the shots that fail |
| `noise_levels`, `moves` | one rung's noise, and the compiled Markov steps on shots |
| `footprint` | the smallest lattice for a target |
"""
