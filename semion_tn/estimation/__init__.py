"""Failure rates that are too small to count, and the lattice that reaches a target rate.

The method is splitting. The noise is made stronger until failures can be counted, and a population
of failing shots is then carried down a *ladder* of weaker noises to the true one, the *foot*::

    top    failures are counted here
     |     at each rung the shots are weighed, resampled and moved
    foot   rate = rate at the top × the product of the mean weights

A population holds only the kinds of failure that are common at its top. So an estimate uses several
ladders, whose tops favour different kinds, and adds up what they find.

| module | job |
|---|---|
| `moves` | compiled Markov steps on shots |
| `noise_levels` | one rung's noise, as those steps need it |
| `measuring` | from lists of faults to syndromes |
| `judging` | which shots a decoder gets wrong, and the lightest of them |
| `enumeration` | the lightest failures, added up exactly where they are few |
| `loops` | the faults on the lightest logical loops |
| `tops` | the shapes of noise that ladders start from |
| `ladders` | the rungs, and how ladders share the failures that they both reach |
| `splitting` | one population going down one ladder |
| `jobs` | the pieces of work that are sent to workers |
| `planning` | counting or splitting, and how the shots are shared out |
| `verdicts` | the rate and its interval, or the reason that there is none |
| `estimate`, `results`, `storage` | the public call, its result, and the file of results |
| `footprint` | the smallest lattice for a target |
"""
