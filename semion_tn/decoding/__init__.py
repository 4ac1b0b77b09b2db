"""Error models, detector graphs and decoders, which predict the class from the syndrome alone.

`qubit_faults` and `circuit_faults` list what each single fault of some `FaultSites` does. From
that, `error_model` makes Stim's error model and the detector graph, which the sites keep. A decoder
keeps whatever changes while it decodes, such as PyMatching's graphs, in a `Workspace` of its own.

| modules | job |
|---|---|
| `error_model`, `graph` | what decoders are told of an experiment |
| `qubit_faults`, `flips`, `independent` | that, for errors between rounds |
| `circuit_faults`, `mechanisms`, `split` | that, for faults in a circuit |
| `base`, `workspace`, `traits`, `choice` | `Decoder`, its state and traits, and decoders by name |
| `matching`, `correlated` | the decoders that only call PyMatching |
| `heralded`, `pieces`, `beliefs`, `likely_edges`, `tuning` | the heralded decoder, and its steps |
| `probable`, `optimal`, `bound` | the decoders, and the bound, that give each class's probability |
| `likelihood`, `likelihood_network` | the contraction that those probabilities come from |
| `outside`, `replies` | decoders with sinter's interface |
| `recovery` | from a class to the strings that undo the error |
"""
